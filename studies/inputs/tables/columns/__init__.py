"""Finding the table in a sheet, and reading each column's header, unit and numbers."""
