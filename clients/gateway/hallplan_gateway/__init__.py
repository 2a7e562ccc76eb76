"""Serves hallplan's calls over HTTP by the Connect protocol. It is a gRPC client, and decides nothing itself."""
