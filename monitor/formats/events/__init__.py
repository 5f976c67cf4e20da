"""Catalogs of events, in each format that is read."""
