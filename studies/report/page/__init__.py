"""report.html: what it says, and in which order."""
