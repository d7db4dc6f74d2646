"""Recognising work that has been done before, so that an interrupted run can resume."""
