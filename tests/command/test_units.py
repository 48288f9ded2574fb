"""--units."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiDenoiser
from kotlarski_sk._command import main
from kotlarski_sk._files import tables
from kotlarski_sk.datasets import load_diet
from kotlarski_sk.exceptions import FileError

WIDE = "data.csv --columns a b"
ODD_IDS = ["007", "7", "=1+1", "12345678901234567890", "MARCH1", 'Zoë, "Z"']
RESULTS = ["estimate", "lower", "upper"]


@pytest.fixture(autouse=True)
def frame(tmp_path, monkeypatch, Y):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(np.exp(3 + 0.1 * Y), columns=["a", "b"])
    frame.iloc[:2, 1] = frame.iloc[1, 0] = np.nan
    frame["id"] = ODD_IDS + [f"p{i}" for i in range(len(Y) - len(ODD_IDS))]
    frame["w"] = np.random.default_rng(0).uniform(0.5, 2, len(Y))
    frame["g"] = np.resize(["x", "y", "x"], len(Y))
    frame.to_csv("data.csv", index=False)
    return frame


def run(line, name="units.csv"):
    return main([*line.split(), "--method", "direct", "--units", name])


def written(line):
    assert run(line) == 0
    return pd.read_csv("units.csv", dtype={"id": str})


def expected(rows, alpha=0.05, weights=None, **parameters):
    units = KotlarskiDenoiser(**parameters).fit(rows, sample_weight=weights)
    return np.column_stack([units.transform(rows), *units.interval(rows, alpha)])


def test_wide_data_go_by_the_rows_of_the_file(frame, capsys):
    table = written(f"{WIDE} --level 0.8")
    assert table.columns.tolist() == ["row", "measurements", "mean", *RESULTS]
    assert table["row"].tolist() == list(range(2, len(frame) + 2))
    assert table["measurements"][:3].tolist() == [1, 0, 2]
    assert_allclose(table["mean"], frame[["a", "b"]].mean(axis=1))
    assert_allclose(table[RESULTS], expected(frame[["a", "b"]], 0.2))
    assert "80% interval" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("flags", ["--log", "--power 0", "--weights w"])
def test_the_scale_and_the_weights_are_used(frame, flags):
    rows = np.log(frame[["a", "b"]]) if flags == "--log" else frame[["a", "b"]]
    options = {"--power 0": {"power": 0}, "--weights w": {"weights": frame["w"]}}.get(flags, {})
    assert_allclose(written(f"{WIDE} {flags}")[RESULTS], expected(rows, **options), rtol=1e-6)


def test_ids_stay_text_in_both_formats(frame, capsys):
    ids = written(f"{WIDE} --id id")["id"]
    assert ids[:6].tolist() == ["'007", "7", "'=1+1", f"'{ODD_IDS[3]}", "'MARCH1", ODD_IDS[5]]
    assert "Long data" not in capsys.readouterr().out
    assert run(f"{WIDE} --id id", "units.xlsx") == 0
    assert (
        pd.read_excel("units.xlsx", dtype=object, engine="openpyxl")["id"].tolist()
        == frame["id"].tolist()
    )


def test_long_data_from_standard_input_go_by_id(frame, monkeypatch):
    long = frame.melt("id", ["a", "b"]).sample(frac=1, random_state=0)
    text = long.to_csv(index=False).encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    table = written("- --id id --value value --occasion variable")
    assert "row" not in table
    table.index = table["id"].str.removeprefix("'")
    assert table.index.tolist() == long["id"].unique().tolist()
    assert_allclose(table.loc[frame["id"], RESULTS], expected(frame[["a", "b"]]), rtol=1e-6)


def test_each_group_is_fitted_apart_and_the_rest_get_the_fit_to_all(frame, capsys):
    frame.loc[frame["g"] == "y", ["a", "b"]] += 2
    frame.loc[5, "g"] = None
    frame["psu"] = np.arange(len(frame)) // 5
    frame.to_csv("data.csv", index=False)
    table, rows = written(f"{WIDE} --by g --clusters psu"), frame[["a", "b"]]
    assert table["group"].fillna("").tolist() == frame["g"].fillna("").tolist()
    assert_allclose(table[RESULTS][frame["g"] == "y"], expected(rows[frame["g"] == "y"]), rtol=1e-6)
    assert_allclose(table[RESULTS].iloc[5], expected(rows)[5], rtol=1e-6)
    assert "fitted apart; weights are used, but" in " ".join(capsys.readouterr().out.split())


def test_the_diet_demo_gives_long_run_means():
    table, recalls = written("--demo diet"), load_diet()
    assert table["row"].tolist() == list(range(1, len(recalls) + 1))
    assert table["estimate"].mean() == pytest.approx(np.nanmean(recalls[:, 0]), rel=0.02)
    assert table["lower"].min() > 0


def test_a_warning_is_given_once(frame, capsys):
    frame.loc[9, "a"] = 9999
    frame.to_csv("data.csv", index=False)
    assert written(WIDE)["estimate"][9] < 30
    assert capsys.readouterr().err.count("very far from the rest") == 1


@pytest.mark.parametrize(
    ("line", "name", "words"),
    [
        (WIDE, "units.json", "must end in .csv or .xlsx"),
        (WIDE, "-", "must end in .csv or .xlsx"),
        (WIDE, "data.csv", "the same file"),
        (f"{WIDE} --output units.csv", "units.csv", "the same file"),
        (f"{WIDE} --level 0.99999999", "units.csv", "at most 0.999999"),
        (f"{WIDE} --id id --value w", "units.csv", "Give one or the other"),
        (f"{WIDE} --id nobody", "units.csv", "nobody"),
        (f"{WIDE} -M 0.0001", "units.csv", "nothing was written"),
    ],
)
def test_a_failed_run_writes_nothing(line, name, words, capsys):
    before = Path("data.csv").read_bytes()
    assert run(line, name) != 0
    assert words in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"data.csv": before}


def test_the_other_outputs_wait_for_it(monkeypatch):
    def refuse(columns):
        raise FileError("The table cannot be made.")

    monkeypatch.setattr(tables, "_rows", refuse)
    Path("band.csv").write_text("old")
    assert run(f"{WIDE} --output band.csv") == 1
    assert Path("band.csv").read_text() == "old"
