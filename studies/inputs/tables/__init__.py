"""Tables of tests and of situations, read as engineers keep them."""
