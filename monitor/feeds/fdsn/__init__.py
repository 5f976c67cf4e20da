"""FDSN event services."""
