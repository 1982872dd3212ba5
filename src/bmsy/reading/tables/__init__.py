"""Grids of cells to tables with named columns."""
