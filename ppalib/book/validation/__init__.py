"""The walk-forward validation and its figures."""
