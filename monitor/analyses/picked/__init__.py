"""What the daemon makes of a region's picks: locations, their migration, and focal mechanisms."""
