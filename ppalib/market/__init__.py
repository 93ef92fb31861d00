"""The hourly panel, its calendar and its capture prices."""
