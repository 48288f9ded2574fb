from types import SimpleNamespace

import numpy as np
import pytest

from kotlarski_sk._files import ReadOptions, read_chunks
from kotlarski_sk.exceptions import FileError


@pytest.fixture(scope="session")
def read():
    """Read a whole file into lists, with None for a missing value."""

    def read(path, numeric=("a", "b"), label=None, **options):
        chunks = list(read_chunks(path, numeric, [label] if label else [], ReadOptions(**options)))
        values = np.concatenate([chunk.values for chunk in chunks])
        return SimpleNamespace(
            names=chunks[0].names,
            values=np.where(np.isnan(values), None, values).tolist(),
            labels=label and [cell for chunk in chunks for cell in chunk.labels[0]],
            rows=[int(row) for chunk in chunks for row in chunk.rows],
            progress=[chunk.progress for chunk in chunks],
        )

    return read


@pytest.fixture(scope="session")
def refusal(read):
    """Give the message with which a file is refused."""

    def refusal(path, *arguments, **options):
        with pytest.raises(FileError) as caught:
            read(path, *arguments, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def saved(tmp_path):
    def saved(content, encoding="utf-8", name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return saved
