"""--by with odd, small and many groups, and thresholds from a column."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand
from kotlarski_sk._command import main, sources

WIDE = "data.csv --columns a b --method direct -M 50"


@pytest.fixture(autouse=True)
def frame(tmp_path, monkeypatch, Y):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(Y, columns=["a", "b"])
    frame["g"], frame["age"] = np.resize(["007", "Männer"], 600), np.arange(600) // 150
    frame["need"] = np.where(frame["g"] == "007", -0.5, 0.25)
    frame.to_csv("data.csv", index=False)
    return frame


def document(line):
    assert main([*line.split(), "--output", "out.json"]) == 0
    return json.loads(Path("out.json").read_text())


def test_the_csv_of_groups_follows_the_rules_of_the_units_file():
    assert main(f"{WIDE} --by g --points 2 --output out.csv".split()) == 0
    assert Path("out.csv").read_bytes().startswith(b"\xef\xbb\xbfgroup,less,x,")
    found = pd.read_csv("out.csv").fillna("").iloc[::2, :2].to_numpy().tolist()
    assert found == [["'007", ""], ["Männer", ""], ["'007", "Männer"]]


def test_small_groups_are_named_and_are_never_the_reference(frame):
    frame.loc[:4, "g"], frame.loc[5, "g"], frame.loc[6:20, ["g", "b"]] = (
        "0",
        "Mäner",
        ("Once", None),
    )
    frame.to_csv("data.csv", index=False)
    found = document(f"{WIDE} --by g")
    assert list(found["groups"]) == ["0", "007", "Männer"]
    assert {each["first"] for each in found["differences"]} == {"007"}
    assert "Skipped the group(s) 'Mäner', 'Once'" in found["warnings"][0]


def test_each_group_has_its_own_threshold(frame, fit):
    found = document(f"--by g {WIDE} --below need 1")
    for name, at in [("007", -0.5), ("Männer", 0.25)]:
        own, shared = found["groups"][name]["shares"]
        assert (own["threshold"], shared["threshold"]) == (at, 1)
        expected = fit(frame.loc[frame["g"] == name, ["a", "b"]], M=50).cdf(at)
        assert own["estimate"] == pytest.approx(expected, rel=1e-4)
    for part in (found, *found["differences"]):
        assert [share["threshold"] for share in part["shares"]] == [1]
    assert found["data"]["by"] == "g"


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--below need", 1, "-0.5 in row 2 and 0.25 in row 3. Give --by"),
        ("--by age --above need", 1, "--by 'age' 'need'"),
        ("--by age --below nede", 1, "Did you mean 'need'"),
        ("--by g age --plot f.png", 1, "at most 6 groups, and --by gives 8"),
        ("--by g age --points 100000 --output o.json", 1, "give --points 62500 or fewer"),
        ("--by g --points 1000000 --output o.json", 2, "at most 500,000"),
        ("--by g g", 2, "twice"),
        ("--replicate-weights a b --replicate-scale 1 1 1", 2, "one for each of the 2"),
    ],
)
def test_mistakes_are_refused_before_any_fit(monkeypatch, capsys, flags, status, words):
    monkeypatch.setattr(sources, "arguments_of_fit", pytest.fail)
    assert main(f"{WIDE} {flags}".split()) == status
    assert words in capsys.readouterr().err


def test_a_missing_extra_is_reported_before_the_file_is_read(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert main(["absent.csv", "--columns", "a", "b", "--units", "u.xlsx"]) == 1
    assert "needs the package openpyxl" in capsys.readouterr().err


def test_the_table_of_many_groups_of_a_survey(frame, capsys):
    frame["psu"] = np.arange(600) // 2 % 30
    frame.to_csv("data.csv", index=False)
    flags = "--by g age --clusters psu --below need --quantiles 0.5 --table t.csv"
    found = document(f"{WIDE} {flags}")
    assert (len(found["groups"]), found["differences"], found["data"]["by"]) == (
        8,
        [],
        ["g", "age"],
    )
    assert capsys.readouterr().out.startswith("Estimates\n")
    table = pd.read_csv("t.csv").set_index("group").loc["Männer, 2"]
    members = (frame["g"] == "Männer") & (frame["age"] == 2)
    band = KotlarskiBand(method="direct", M=50)
    band.fit(frame[["a", "b"]], sample_weight=members * 1.0, clusters=frame["psu"])
    expected = band.estimates(quantiles=[0.5], below=[0.25]).to_frame()
    assert list(table) == ["g", "age", *expected, "label"]
    found = table[list(expected)].reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-5, check_dtype=False)


@pytest.mark.parametrize("ending", ["xlsx", "md", "tex"])
def test_the_table_in_each_format(frame, fit, ending):
    rows = frame[["a", "b"]] + 10
    rows.to_csv("data.csv")
    assert main(f"{WIDE} --ratios 0.9/0.1 --gini --table t.{ending}".split()) == 0
    expected = fit(rows, M=50).estimates(ratios=[(0.9, 0.1)], gini=True)
    if ending == "xlsx":
        assert_allclose(pd.read_excel("t.xlsx", engine="calamine")["se"], expected.se, rtol=1e-5)
    else:
        text = expected.to_markdown() if ending == "md" else expected.to_latex()
        assert Path(f"t.{ending}").read_text("utf-8") == f"{text}\n"
