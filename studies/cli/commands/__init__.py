"""A module for each command, whose `main` takes the parsed flags and returns the exit status."""
