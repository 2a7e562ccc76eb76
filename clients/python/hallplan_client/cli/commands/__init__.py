"""The subcommands, a few related ones to a module."""
