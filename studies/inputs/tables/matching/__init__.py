"""Matching the columns of a table to the inputs of a model, and selecting its tests."""
