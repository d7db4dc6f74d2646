"""The design value method, Annex A of EN 1992-1-1:2023, and the steps from its factor to that of a study."""
