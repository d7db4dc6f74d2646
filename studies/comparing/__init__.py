"""Two finished studies side by side, and the steps from one to the other. docs/compare.md describes them."""
