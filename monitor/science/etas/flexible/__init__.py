"""ETAS with a kernel learned from the catalog.

rate = pause factor × (mu + Σ weight × e^(alpha (M - m_min)) e^(-s t)), over a fixed set of alphas and decay
rates s. The factor depends on the time since the last event, on its size and on the activity then; mostly it
stands for the events that a network misses.
"""
