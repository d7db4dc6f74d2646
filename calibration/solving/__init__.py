"""Solving a problem: β today, the factors or constants that meet its criterion, and their caveats."""
