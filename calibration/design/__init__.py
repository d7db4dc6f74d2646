"""Design situations and loads; from a model to its limit states and to β."""
