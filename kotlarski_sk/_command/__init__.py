"""The `kotlarski` command."""

from kotlarski_sk._command.run import main

__all__ = ["main"]
