"""Studies and figures of the chapter on the market model."""
