"""Slow slip from a GNSS feed, and its link to the earthquake rate."""
