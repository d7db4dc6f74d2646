"""The mechanisms that carry shear, and the failure criteria behind the size effect."""
