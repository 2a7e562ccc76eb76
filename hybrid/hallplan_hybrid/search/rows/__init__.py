"""The row encoding: departments stand on shared centre lines, and decoding pushes them apart."""
