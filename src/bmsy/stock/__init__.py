"""`Stock`, and what can be said of its data."""
