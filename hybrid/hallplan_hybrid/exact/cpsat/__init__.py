"""The CP-SAT model: variables, rules and objectives on an integer grid, and how it is solved."""
