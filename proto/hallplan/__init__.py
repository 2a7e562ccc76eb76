"""The gRPC contract of hallplan. Its messages and stubs are in `hallplan.v1`."""
