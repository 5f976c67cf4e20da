"""Focal mechanisms, and the first motions and amplitudes that they are solved from."""
