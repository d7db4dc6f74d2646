"""Limit states as users write them: formulas in text, and Python functions."""
