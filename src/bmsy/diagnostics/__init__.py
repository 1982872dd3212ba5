"""Checks of a fit, each giving the same kind of result."""
