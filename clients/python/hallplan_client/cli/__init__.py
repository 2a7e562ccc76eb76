"""The `hallplan` command."""

from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        # The imports take long enough for a Ctrl-C to land in them.
        from hallplan_client.cli import app
    except KeyboardInterrupt:
        return 130
    return app.main(arguments)
