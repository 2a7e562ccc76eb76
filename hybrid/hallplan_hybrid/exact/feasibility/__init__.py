"""Whether a valid layout exists: a witness, or the constraints that rule one out."""
