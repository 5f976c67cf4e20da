"""Relative locations by double differences (Waldhauser & Ellsworth 2000)."""
