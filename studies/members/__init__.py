"""`shearcal assess`: a sheet of real members in, a ranked list out."""
