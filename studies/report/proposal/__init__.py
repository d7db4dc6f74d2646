"""What a drafter takes away: the draft clause, and the first pages with it as a Word file."""
