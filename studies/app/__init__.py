"""`shearcal app`: four screens over the same study, tables and run as the command line."""
