"""Random variables: their distributions, and the correlation between them."""
