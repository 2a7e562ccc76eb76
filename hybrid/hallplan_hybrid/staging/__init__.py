"""A layout for each period: where the searches and the proofs for stages meet."""
