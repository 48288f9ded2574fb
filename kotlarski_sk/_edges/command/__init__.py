"""The `kotlarski` command."""

from kotlarski_sk._edges.command.run import main

__all__ = ["main"]
