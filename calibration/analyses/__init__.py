"""What explains a solution: comparisons, sensitivities and the spread of β."""
