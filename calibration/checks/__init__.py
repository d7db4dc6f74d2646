"""Checking a solution by other methods: sampling, and OpenTURNS."""
