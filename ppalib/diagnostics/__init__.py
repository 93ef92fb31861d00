"""A fitted model against data: statistics with simulated bands (the book's chapter on calibration)."""
