"""The most likely failure points of a limit state, and β from them by FORM and SORM."""
