"""Ways out: what a desk does with a position."""
