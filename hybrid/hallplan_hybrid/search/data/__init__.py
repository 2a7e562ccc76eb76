"""A problem and its layouts in the form that kernels take."""
