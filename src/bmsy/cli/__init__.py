"""The `bmsy` command."""
