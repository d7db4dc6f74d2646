"""The probability of failure by sampling."""
