"""The fair strike and its split. Model-free: it reads scenarios."""
