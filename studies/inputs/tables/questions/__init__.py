"""Questions to the user about a table, and the options that answer them."""
