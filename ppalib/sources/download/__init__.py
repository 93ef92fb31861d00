"""Fetch observed market data into a folder. The only part of ppalib that uses the network."""
