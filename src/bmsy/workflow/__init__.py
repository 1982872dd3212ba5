"""Whole assessments and batches of them, for Python and the command line alike."""
