"""Daily positions or tilt of a network."""
