"""The intervals that a finite number of tests leaves on factors and constants."""
