"""Other shapes of the factor over depth, each calibrated and then compared."""
