import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import tempfile
import threading
import tracemalloc
import zipfile

import pandas as pd
import pyreadstat
import pytest

from kotlarski_sk._files import unpacking

TEXT, VALUES = "a;b;é\n1,5;2;x\n3;4;y\n".encode("cp1252"), [[1.5, 2], [3, 4]]


def zipped(content, others=(), method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name in ("study/data", *others):
            archive.writestr(name, content)
    return file.getvalue()


@pytest.fixture(params=[gzip.compress, bz2.compress, lzma.compress, zipped])
def pack(request):
    return request.param


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert list(folder.iterdir()) == []


def test_text_is_streamed_with_no_copy(read, saved, pack, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryDirectory", None)
    assert read(saved(pack(TEXT))).values == VALUES


@pytest.mark.parametrize("suffix", ["xlsx", "dta", "parquet", "xpt"])
def test_any_format_may_be_compressed(read, saved, tmp_path, pack, suffix):
    frame, path = pd.DataFrame(VALUES, columns=["a", "b"]), tmp_path / f"plain.{suffix}"
    writers = {"xlsx": frame.to_excel, "dta": frame.to_stata, "parquet": frame.to_parquet}
    writers.get(suffix, lambda path: pyreadstat.write_xport(frame, str(path)))(path)
    assert read(saved(pack(path.read_bytes()))).values == VALUES


def test_the_limit_is_met_in_little_memory(read, refusal, saved, pack, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", 100_000)
    monkeypatch.setattr(unpacking, "_BLOCK_BYTES", 10_000)
    assert len(read(saved(pack(b"a,b\n" + b"1,2\n" * 24_999))).rows) == 24_999
    assert "the limit" in refusal(saved(pack(b"a,b\n" + b"1,2\n" * 25_000)))
    path = saved(pack(bytes(16_000_000)))
    tracemalloc.start()
    message = refusal(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "the limit" in message
    assert peak < 10_000_000  # xz's dictionary is 8 MB


def test_a_large_file_may_unpack_in_proportion(read, saved, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", 1)
    assert read(saved(gzip.compress(TEXT))).values == VALUES


def test_a_file_cut_short_is_refused(refusal, saved, pack):
    assert "damaged" in refusal(saved(pack(TEXT)[:-9]))


def test_what_a_zip_may_hold(read, refusal, saved):
    extras = ["README.txt", "codebook.pdf", "__MACOSX/study/._data", "study/"]
    assert read(saved(zipped(TEXT, extras))).values == VALUES
    assert "'study/data', 'more.csv', and not one table" in refusal(
        saved(zipped(TEXT, ["more.csv"]))
    )
    assert "Unpack it" in refusal(saved(zipped(TEXT, method=zipfile.ZIP_BZIP2)))


def test_archives_within_archives_are_refused(refusal, saved):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("data.csv"))
    for inner in (gzip.compress(TEXT), zipped(TEXT), file.getvalue()):
        assert "Unpack it" in refusal(saved(gzip.compress(inner)))


def test_standard_input(read, refusal, monkeypatch):
    def pipe(content):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        return "-"

    assert read(pipe(TEXT)).values == read(pipe(zipped(TEXT))).values == VALUES
    assert refusal(pipe(b"")).startswith("Cannot read standard input: it is empty")
    monkeypatch.setattr(unpacking, "MAX_PIPED_BYTES", 5)
    assert "Save the data to a file" in refusal(pipe(TEXT))
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    assert "nothing is piped in" in refusal("-")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe(read, tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=[TEXT], daemon=True).start()
    assert read(path).values == VALUES


@pytest.mark.parametrize("name", ["licensed.txt", "license_plates.csv", "./data.csv", "../d.csv"])
def test_a_table_is_not_taken_for_a_note_or_a_hidden_file(read, tmp_path, name):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr(name, "a,b\n1,2\n")
        for note in ("README.csv", "./LICENSE-MIT", "Read_me first.txt", "./.DS_Store"):
            archive.writestr(note, "words")
    assert read(tmp_path / "data.zip").values == [[1, 2]]
