"""Serial, allocation-free numba kernels. They release the GIL, so that each island can have a thread."""
