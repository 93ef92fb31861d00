"""Studies and figures of the chapter on tradable hedges."""
