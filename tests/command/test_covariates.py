"""--covariates, --occasion-covariates and --loadings."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiBand, KotlarskiDenoiser
from kotlarski_sk._command import main

FAST = "--method direct -M 50"
WIDE = f"data.csv --columns y1 y2 {FAST}"
DAYS = f"{WIDE} --occasion-covariates"
NAMES = np.array(["", "Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"], object)


@pytest.fixture(autouse=True)
def frame(tmp_path, monkeypatch, Y):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    days, age = rng.integers(1, 8, Y.shape), rng.normal(40, 10, len(Y))
    values = Y + np.isin(days, [1, 6, 7]) + 0.1 * age[:, None]
    frame = pd.DataFrame({"id": range(len(Y)), "age": age, "site": rng.choice(["a", "b"], len(Y))})
    frame[["y1", "y2"]], frame[["day1", "day2"]], frame[["name1", "name2"]] = (
        values,
        days,
        NAMES[days],
    )
    frame.loc[0, ["y2", "day2", "name2"]] = np.nan
    frame.to_csv("data.csv", index=False)
    return frame


def estimates(line):
    assert main([*line.split(), "--output", "out.json"]) == 0
    rows = json.loads(Path("out.json").read_text())["estimates"]
    return [[row["estimate"], row["se"]] for row in rows]


def expected(frame, loadings=None, **arguments):
    band = KotlarskiBand(method="direct", M=50, loadings=loadings)
    table = band.fit(frame[["y1", "y2"]], **arguments).estimates()
    return np.column_stack([table.estimate, table.se])


@pytest.mark.parametrize(
    "line",
    [
        f"{DAYS} weekend=day1,day2 --occasion-values weekend=1,6,7 "
        "--occasion-reference weekend=3/7",
        f"{DAYS} name1 name2 --occasion-values fri,sat,sun --occasion-reference 3/7",
        f"long.csv --id id --value y --occasion visit {FAST} --occasion-covariates day "
        "--occasion-values 1,6,7 --occasion-reference day=3/7",
    ],
)
def test_three_weekend_days_in_seven(frame, line):
    pd.wide_to_long(frame, ["y", "day", "name"], "id", "visit").to_csv("long.csv")
    weekend = {"weekend": frame[["day1", "day2"]].isin([1, 6, 7])}
    right = expected(frame, occasion_covariates=weekend, occasion_reference={"weekend": 3 / 7})
    assert_allclose(estimates(line), right, rtol=1e-4)


def test_numbered_categories_of_occasions_can_count_equally(frame):
    days = {"day": frame[["name1", "name2"]]}
    reference = {"day": {"Sun": 1, "Mon": 1}}
    found = estimates(f"{DAYS} day1,day2 --categories day --occasion-reference 1,2")
    right = expected(frame, occasion_covariates=days, occasion_reference=reference)
    assert_allclose(found, right, rtol=1e-4)


def test_covariates_and_loadings_reach_the_band_and_the_units(frame):
    frame["y2"] *= -40
    frame.loc[7, "age"] = np.nan
    frame.to_csv("data.csv", index=False)
    flags = "--covariates age site --loadings auto --complete-cases --units u.csv"
    found, kept = estimates(f"{WIDE} {flags}"), frame.drop(7)
    Z = kept[["age", "site"]]
    assert_allclose(found, expected(kept, "auto", covariates=Z), rtol=1e-4)
    right = KotlarskiDenoiser(loadings="auto").fit_transform(kept[["y1", "y2"]], covariates=Z)
    assert_allclose(pd.read_csv("u.csv")["estimate"], np.insert(right, 7, np.nan), rtol=1e-4)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--loadings auto", 2, "--loadings auto needs a third column"),
        ("--loadings 1 -2 3", 2, "one number for each of the 2 columns"),
        ("--loadings 1 auto", 2, "takes auto, or a number"),
        ("--occasion-covariates day1", 2, "like day=day1,day2"),
        ("--occasion-covariates d=day1,day2,age", 2, "one for each of the 2 --columns"),
        ("--occasion-covariates day1,name2", 1, "hold numbers, and others text"),
        ("--occasion-covariates day1,day2 --occasion-reference 1/0", 2, "like 3/7"),
        ("--occasion-covariates day1,day2 --occasion-values 1 --occasion-reference 3", 2, "share"),
        ("--occasion-covariates day1,day2 --occasion-values Sun", 1, "Its values are '1"),
        ("--occasion-reference weekend=0.4", 2, "Their names are not given"),
        ("--covariates day2", 1, "'day2' is missing for the unit of row 2"),
        ("--covariates site --by site", 2, "does not vary"),
        ("--complete-cases", 2, "needs --covariates"),
    ],
)
def test_mistakes_are_named(capsys, flags, status, words):
    assert main(f"{WIDE} {flags}".split()) == status
    assert words in capsys.readouterr().err


def test_numbers_with_units_are_not_taken_for_categories(frame, capsys):
    frame.assign(age=frame["age"].map("{:.0f} years".format)).to_csv("data.csv", index=False)
    assert main(f"{WIDE} --covariates age".split()) == 1
    assert "add --categories 'age'" in capsys.readouterr().err


def test_groups_share_the_reference_occasion(frame):
    estimates(f"{DAYS} day1,day2 --by site")
    found = json.loads(Path("out.json").read_text())["groups"]
    for group in found.values():
        assert group["occasion_reference"] == {"day": pytest.approx(frame["day1"].mean())}
