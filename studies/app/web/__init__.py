"""The web server: who is answered, the page, and the loop from an action to what is drawn anew."""
