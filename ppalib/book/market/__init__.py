"""Studies and figures of the chapter on the German market."""
