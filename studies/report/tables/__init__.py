"""The tables of a study.

Each module declares its columns once. Its `frame` makes the CSV file from them, and its `table` what people read.
"""
