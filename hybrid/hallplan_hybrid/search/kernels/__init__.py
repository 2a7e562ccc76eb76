"""Serial, allocation-free numba kernels. The long ones release the GIL, so that each island can have a thread."""
