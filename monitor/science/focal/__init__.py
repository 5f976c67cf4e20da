"""Focal mechanisms and moments from first motions and amplitudes."""
