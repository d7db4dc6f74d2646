"""The parts of `member_table`: the columns of a sheet of real members, its open points, and its rows."""
