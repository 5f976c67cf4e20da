"""The slow analyses that fetch an event's waveforms."""
