"""The `hallplan` command."""

from hallplan_client.cli.app import main

__all__ = ["main"]
