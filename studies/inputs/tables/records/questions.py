"""The error that puts a question about a file of records to the user."""

from .table import RecordRefusal as RecordRefusal
