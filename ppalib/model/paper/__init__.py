"""The paper's model: `model` fits it and `engine` simulates it."""

from ppalib.model.paper.model import PaperModel, fit_paper

__all__ = ["PaperModel", "fit_paper"]
