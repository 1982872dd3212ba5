"""Validated catch and index data, and the readers that make them."""
