"""Faults, slip models and daily positions."""
