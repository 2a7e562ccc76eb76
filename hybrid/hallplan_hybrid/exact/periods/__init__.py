"""Bounds and proofs for stages."""
