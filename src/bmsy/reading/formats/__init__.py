"""Files and data frames to grids of cells."""
