"""The `perenne` command."""
