"""Studies and figures of the chapter on calibration, and of the appendix of diagnostics."""
