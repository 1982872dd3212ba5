"""Results to HTML and tables."""
