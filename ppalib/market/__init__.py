"""The hourly panel and its calendar."""
