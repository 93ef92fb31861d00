"""Checks of the computing exercises, which tell a student whether an answer is right and do not show it.

The check of ``exr-market-model-2`` is the function ``exercise_2`` in ``market_model.py`` here. Its parameters name
variables of the chapter, which `check` takes from the notebook, so that the right answer follows the live numbers.
It returns a dict with a `Near` for each answer.
"""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppalib.errors import InputError

__all__ = ["Near", "check"]


@dataclass(frozen=True)
class Near:
    """A right answer, one number or several, and how far from it a student's may lie.

    Parameters
    ----------
    value
        The right answer.
    within
        The tolerance, in the unit of `value`; by default 1 % of it. Allow four standard errors for a simulation.
    hint
        Shown after a wrong answer.
    """

    value: ArrayLike
    within: ArrayLike | None = None
    hint: str = ""

    def fault(self, answer: Any) -> str:
        """What is wrong with `answer`, or "" if nothing is."""
        right = np.asarray(self.value, dtype=float).ravel()
        within = 0.01 * np.abs(right) if self.within is None else np.asarray(self.within, dtype=float).ravel()
        try:
            given = np.asarray(answer, dtype=float).ravel()
        except (TypeError, ValueError):
            given = np.array([])
        if given.size != right.size or not np.isfinite(given).all():
            return "should be one number" if right.size == 1 else f"should be {right.size} numbers"
        wrong = ~(np.abs(given - right) <= within)
        if not wrong.any():
            return ""
        if (np.abs(given + right) <= within).all():
            return "has the wrong sign"
        if right.size > 1:
            return f"is wrong in {wrong.sum()} of {right.size} places"
        return "is too high" if given[0] > right[0] else "is too low"


def find_check(exercise: str) -> Callable[..., dict[str, Near]]:
    """The function that works out the right answers of an exercise, such as ``"pricing-2"``."""
    chapter, _, number = exercise.rpartition("-")
    module, name = (chapter.replace("-", "_"), f"exercise_{number}") if chapter else (exercise, "exercise")
    try:
        return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    except (ModuleNotFoundError, AttributeError):
        raise InputError(f"Exercise '{exercise}' has no check. Use the name in its starter cell.") from None


def check(exercise: str, /, **answers: Any) -> None:
    """Print whether `answers` solve an exercise. An answer that is still ``...`` is left out."""
    solve = find_check(exercise)
    if all(answer is ... for answer in answers.values()):
        print("Not answered yet: replace each ... with your result.")
        return
    notebook = inspect.currentframe().f_back.f_globals  # type: ignore[union-attr]
    needed = list(inspect.signature(solve).parameters)
    if missing := [name for name in needed if name not in notebook]:
        raise InputError(f"Run the chapter's cells first: the check needs {', '.join(missing)}.")
    right = solve(*(notebook[name] for name in needed))
    if unknown := [name for name in answers if name not in right]:
        raise InputError(f"Exercise '{exercise}' asks for {', '.join(right)}, and not for {', '.join(unknown)}.")
    faults = []
    for name, near in right.items():
        if answers.get(name, ...) is ...:
            faults.append(f"{name} is still to do.")
        elif fault := near.fault(answers[name]):
            faults.append(f"{name} {fault}. {near.hint}".strip())
    print("\n".join(["Not right yet:", *faults]) if faults else f"Right: {', '.join(right)}.")
