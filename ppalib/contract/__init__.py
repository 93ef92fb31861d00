"""What a PPA pays, and the scenarios of its settlements that pricing and hedging read."""
