def pytest_collectstart(collector):
    """The references hold no HTML, so nbval compares the plain text that comes with it."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
