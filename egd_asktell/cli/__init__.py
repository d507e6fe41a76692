"""The `egd` command."""

from .app import main

__all__ = ["main"]
