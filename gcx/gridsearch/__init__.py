"""Windows, grids, misfit kernels, cubes and confidence regions."""
