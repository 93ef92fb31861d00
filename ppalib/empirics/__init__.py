"""Statistics of the panel that need no model."""
