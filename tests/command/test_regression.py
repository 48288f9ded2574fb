"""--outcome."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from kotlarski_sk import KotlarskiClassifier, KotlarskiRegressor
from kotlarski_sk._command import main

WIDE = "data.csv --columns x1 x2"
FIGURES = ["estimate", "se", "lower", "upper"]
X = {"x": ["x1", "x2"]}


@pytest.fixture(autouse=True)
def frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, n = np.random.default_rng(0), 400
    x, v = rng.normal(6, 1, (2, n, 1))
    noisy = np.hstack([x, x, v, v]) + rng.normal(0, 0.5, (n, 4))
    frame = pd.DataFrame(noisy, columns=["x1", "x2", "v1", "v2"])
    frame["y"] = (x - v)[:, 0] + rng.normal(size=n)
    frame["event"], frame["count"] = (frame["y"] > 0).astype(int), rng.poisson(x[:, 0] / 3)
    frame["age"], frame["region"] = rng.normal(50, 9, n), rng.integers(1, 4, n)
    frame["id"], frame["psu"], frame["w"] = np.arange(n), np.arange(n) // 10, rng.uniform(1, 2, n)
    frame.to_csv("data.csv", index=False)
    return frame


def written(line):
    assert main([*line.split(), "--table", "table.csv"]) == 0
    return pd.read_csv("table.csv")


def assert_same(table, model):
    expected = model.estimates().to_frame()
    assert table["term"].tolist() == expected["term"].tolist()
    assert_allclose(table[FIGURES], expected[FIGURES], rtol=1e-5)


@pytest.mark.parametrize(
    "source",
    [
        f"{WIDE} --noisy v=v1,v2",
        "data.csv --noisy x=x1,x2 v1,v2",
        "long.csv --id id --value x --occasion day --noisy v",
    ],
)
def test_several_noisy_regressors_with_exact_ones_and_a_design(frame, source):
    pd.wide_to_long(frame, ["x", "v"], "id", "day").to_csv("long.csv")
    flags = "--covariates age region --categories region --weights w --clusters psu --level 0.9"
    model = KotlarskiRegressor(replicates=X | {"v": ["v1", "v2"]}, alpha=0.1)
    columns = frame[["x1", "x2", "v1", "v2", "age", "region"]].astype({"region": str})
    model.fit(columns, frame["y"], sample_weight=frame["w"], clusters=frame["psu"])
    assert_same(written(f"{source} --outcome y {flags}"), model)


def test_a_labelled_outcome_is_logistic_in_its_higher_number(frame, capsys):
    frame.to_stata("data.dta", value_labels={"event": {0: "Survived", 1: "Died"}})
    table = written("data.dta --columns x1 x2 --outcome event")
    assert_same(table, KotlarskiClassifier(replicates=X).fit(frame[X["x"]], frame["event"]))
    assert capsys.readouterr().out.startswith("Logistic regression of event")


def test_a_poisson_model_in_logs_of_the_complete_cases(frame, capsys):
    frame.loc[3, "count"] = np.nan
    frame.to_csv("data.csv", index=False)
    line = f"{WIDE} --outcome count --family poisson --log"
    assert main(line.split()) == 1
    assert "'count' is missing for the unit of row 5" in capsys.readouterr().err
    kept, model = frame.dropna(), KotlarskiRegressor(replicates=X, family="poisson")
    assert_same(written(f"{line} --complete-cases"), model.fit(np.log(kept[X["x"]]), kept["count"]))
    assert "1 unit(s) in all. The results are for the others" in capsys.readouterr().err


def test_each_group_has_its_own_regression(frame):
    table = written(f"{WIDE} --outcome y --by region --output out.json")
    rows = frame[frame["region"] == 2]
    model = KotlarskiRegressor(replicates=X).fit(rows[X["x"]], rows["y"])
    assert_same(table[table["group"] == 2], model)
    found = json.loads(Path("out.json").read_text())
    assert found["groups"]["2"]["estimates"][0]["estimate"] == pytest.approx(model.coef_[0])
    assert (found["format_version"], found["n_used"], found["data"]["outcome"]) == (1, 400, "y")


def test_the_curve_is_written_and_drawn(frame):
    line = f"{WIDE} --outcome y --smooth --range 5 7 --points 3 --output out.csv --plot f.svg"
    assert main(line.split()) == 0
    model = KotlarskiRegressor(replicates=X, smooth="x").fit(frame[X["x"]], frame["y"])
    found = pd.read_csv("out.csv")
    assert_allclose(found["estimate"], model.curve([5, 6, 7]), atol=1e-5)
    assert_allclose(found[["lower", "upper"]].T, model.curve_band([5, 6, 7]), atol=1e-5)
    assert "Mean of y" in Path("f.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--id id --value x1 --outcome y --noisy x1=v1", "names the first regressor"),
        ("--id id --value x1 --covariates age --occasion-covariates age", "named twice"),
        ("--family poisson", "--family needs --outcome"),
        ("--outcome y --below 3", "--below is for the distribution"),
        ("--outcome y --units u.csv", "--units is for the distribution"),
        ("--outcome y -M 5", "-M is for the distribution"),
        ("--outcome y --loadings auto", "--loadings is for the distribution"),
        ("--outcome y --plot f.png", "--plot is for the curve of --smooth"),
        ("--outcome y --output -", "--table writes the coefficients"),
        ("--outcome y --smooth age", "Those are 'x'"),
        ("--outcome y --smooth --by region --plot f.png", "FILE.json"),
        ("--outcome y --noisy v1 v2", "like day=day1,day2"),
        ("--outcome y --covariates y", "named twice"),
        ("--outcome y --covariates region --by region", "does not vary"),
        ("--outcome y --categories region", "'region' is not one"),
        ("--outcome y --table t.json", "must end in one of .csv, .xlsx, .md, .tex"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(capsys, flags, words):
    source = "data.csv" if flags.startswith("--id") else WIDE
    assert main(f"{source} {flags}".split()) == 2
    assert words in capsys.readouterr().err
