"""Censored cells, the zeros of SAS, and the note of warnings on the command's figure."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from kotlarski_sk._command import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(table, *flags):
        pd.DataFrame(table, columns=["a", "b"]).to_csv("data.csv", index=False)
        status = main(["data.csv", "--columns", "a", "b", "--method", "direct", *flags])
        return status, capsys.readouterr().err

    return run


@pytest.mark.parametrize("cell", ["<0.5", "> 200", "≤1", "<LOD", "BDL"])
def test_a_censored_cell_is_named_and_never_left_out_in_silence(run, Y, cell):
    table = Y.astype(object)
    table[5, 1] = cell
    status, message = run(table)
    assert (status, "censored" in message, "--na" in message) == (1, True, False)
    status, message = run(table, "--na", cell)
    assert (status, "censored" in message) == (0, True)


@pytest.mark.parametrize("zero", ["5.397605346934028e-79", "5.40E-79"])
def test_the_zeros_of_sas_are_zeros(run, Y, zero):
    table = np.exp(7 + Y / 3).astype(object)
    table[5, 1] = zero
    assert "column 'b' is 0. --log needs" in run(table, "--log")[1]
    assert run(table, "--log", "--na", "0") == (0, "")


def test_the_figure_notes_the_warnings_of_reading_too(run, Y):
    table = Y.astype(object)
    table[5, 1] = "<1"
    for flags, noted in [([], True), (["--no-note"], False)]:
        run(table, "--na", "<1", "--plot", "band.svg", *flags)
        assert ("Warning: censored values" in Path("band.svg").read_text("utf-8")) == noted


def test_the_errors_figure_can_go_without_its_note(run, Y):
    Y[5, 1] = 30
    assert "very far" in run(Y, "-M", "50", "--plot-errors", "errors.svg", "--no-note")[1]
    drawn = Path("errors.svg").read_text("utf-8")
    assert ("Error of b" in drawn, "Warning" in drawn) == (True, False)
