"""`shearcal app`: a page in the browser for the same studies, tables and runs as the command line."""
