"""The Japan Meteorological Agency's lists of events."""
