"""The feeds that take miniSEED channels, and an event's waveforms."""
