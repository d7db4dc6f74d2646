"""The user's work and the folder that keeps it. Nothing here knows of HTML or of the web server."""
