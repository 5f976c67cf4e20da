"""Travel times, hypocentres, station corrections, and how a swarm moves."""
