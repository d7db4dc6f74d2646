"""The tables of a study.

Each module declares its columns and rows once. csv_files.py makes a file from them, and `table` what people read.
"""
