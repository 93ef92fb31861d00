"""Variance-optimal hedges with futures and static claims. Model-free: it reads scenarios."""
