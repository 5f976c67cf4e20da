"""Temporal ETAS: rate = background + the Omori aftershocks of every earlier event. Time is in days."""
