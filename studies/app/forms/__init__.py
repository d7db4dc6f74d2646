"""What the user has typed and chosen, and how it becomes a study. Nothing here knows of HTML."""
