"""β of real members, whose loads are known: the largest admissible load, and what a proof load would gain."""
