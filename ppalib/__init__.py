"""Pricing and hedging of pay-as-produced wind and solar power purchase agreements."""
