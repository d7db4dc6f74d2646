"""The tables of a study. Each is declared once, a column at a time, for people and for programs."""
