"""The first stage: from files to grids of cells."""
