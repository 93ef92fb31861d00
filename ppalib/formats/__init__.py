"""How the files that users store are encoded: text, TOML and models."""
