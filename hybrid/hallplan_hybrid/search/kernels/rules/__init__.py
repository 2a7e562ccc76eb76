"""How far a trial breaks the primitives that take more than a box and a clearance."""
