"""The workspace on disk: its tables, uploads and runs, and the processes that compute the runs."""
