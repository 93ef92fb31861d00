"""Joint models of price and production: their parts, their fit and their simulation."""
