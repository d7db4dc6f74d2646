"""β of a member's limit state by conditional sampling. docs/sampling.md has the method."""
