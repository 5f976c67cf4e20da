"""Tables of a quantity over time."""
