"""The solver. It is internal: programs reach it through the gRPC contract."""
