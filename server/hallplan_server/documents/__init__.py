"""Reading and rendering files, in worker processes of their own."""
