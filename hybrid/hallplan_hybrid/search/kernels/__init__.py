"""What the encodings share. Kernels are serial numba functions that do not allocate."""
