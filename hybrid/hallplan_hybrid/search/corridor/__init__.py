"""The fast path for one row, or for two rows that face each other at no cost: cost then depends on x alone."""
