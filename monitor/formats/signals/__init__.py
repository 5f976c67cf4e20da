"""Sampled signals: drivers, strain and waveforms."""
