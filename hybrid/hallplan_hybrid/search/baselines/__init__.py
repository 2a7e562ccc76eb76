"""The search as published, and plain NSGA-II: what the hybrid is compared with."""
