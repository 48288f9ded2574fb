"""Reading measurements from users' files, and writing results without risk to existing ones."""

from kotlarski_sk._files.reading import read_chunks
from kotlarski_sk._files.records import Chunk, ReadOptions
from kotlarski_sk._files.writing import atomic_write, check_destination, write_together

__all__ = [
    "Chunk",
    "ReadOptions",
    "atomic_write",
    "check_destination",
    "read_chunks",
    "write_together",
]
