"""The book's interactive pages."""
