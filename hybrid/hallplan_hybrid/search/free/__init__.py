"""The free encoding: each department has its own coordinates, and broken rules are penalised until none is left."""
