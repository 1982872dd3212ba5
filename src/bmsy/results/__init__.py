"""The results folder: the only code that knows its file names or changes it."""
