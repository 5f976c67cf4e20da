"""Figures, one file to each."""
