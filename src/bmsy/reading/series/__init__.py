"""Planned columns to catches and index series."""
