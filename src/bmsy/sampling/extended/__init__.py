"""Sampling a model that a user has extended."""
