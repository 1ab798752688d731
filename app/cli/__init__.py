"""The command line."""

from .entry_point import build_app, main, run

__all__ = ["build_app", "main", "run"]
