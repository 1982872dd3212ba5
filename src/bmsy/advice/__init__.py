"""Projections and catch advice from a fit."""
