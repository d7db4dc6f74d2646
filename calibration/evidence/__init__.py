"""From tests to statistics and to the distribution of θR."""
