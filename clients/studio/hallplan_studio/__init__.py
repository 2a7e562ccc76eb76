"""Serves the studio's page, its calls and its file to one browser."""
