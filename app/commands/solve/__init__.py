"""`stagewise solve`: one instance, in this process or on a running service."""

from app.commands.solve.command import solve_files

__all__ = ["solve_files"]
