"""Slow slip: dislocations in a half-space, their inversion, and the link to the earthquake rate."""
