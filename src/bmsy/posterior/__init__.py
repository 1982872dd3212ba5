"""The result of a fit: draws, summaries and files."""
