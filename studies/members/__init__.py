"""`shearcal assess`: β of the real members in a spreadsheet, ranked from the weakest."""
