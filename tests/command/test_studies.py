"""The flags for a power, a survey design, groups and reported figures."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.real_studies import positive_data
from kotlarski_sk import KotlarskiBand, compare
from kotlarski_sk._command import main
from kotlarski_sk.datasets import load_diet

FAST = "--method direct -M 50"
WIDE = f"wide.csv --columns a b {FAST}"
DESIGN = "--weights w --clusters psu --strata region --power 0.1"


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, n = np.random.default_rng(0), 900
    frame = pd.DataFrame(positive_data("gamma × gamma", 0.6, n, 0)[0], columns=["a", "b"])
    frame["id"], frame["w"] = np.arange(n), rng.integers(500, 900, n)
    frame["psu"], frame["region"] = rng.integers(4, size=n), rng.choice(list("NSEW"), n)
    frame["sex"] = rng.choice(["=men", "women"], n)
    for r in range(10):
        frame[f"r{r}"] = frame["w"] * (frame["id"] % 10 != r) * 10 / 9
    frame.to_csv("wide.csv", index=False)
    frame.melt(frame.columns[2:], var_name="day", value_name="y").to_csv("long.csv", index=False)
    return frame


def document(line):
    assert main([*line.split(), "--output", "out.json"]) == 0
    return json.loads(Path("out.json").read_text())


def fit(table, weights, **design):
    band = KotlarskiBand(method="direct", M=50, power=0.1)
    return band.fit(table[["a", "b"]], sample_weight=weights, **design)


@pytest.mark.parametrize("source", [WIDE, f"long.csv --id id --value y --occasion day {FAST}"])
def test_groups_of_a_survey_get_the_library_s_bands(source, table, capsys):
    plot = "--plot f.png" * (source == WIDE)
    found = document(f"{source} {DESIGN} --by sex --below 40 --above 80 --quantiles 0.5 {plot}")
    design = {"clusters": table["psu"], "strata": table["region"]}
    men, women = (fit(table, table["w"] * (table["sex"] == s), **design) for s in found["groups"])
    below, above = found["groups"]["women"]["shares"]
    assert_allclose([below["lower"], below["upper"]], women.cdf_band(40))
    assert_allclose([above["lower"], above["upper"]], women.probability(80))
    assert above["estimate"] == pytest.approx(1 - women.cdf(80), rel=1e-4)
    (median,) = found["differences"][0]["quantiles"]
    assert_allclose(
        [median["lower"], median["upper"]], compare(men, women).quantile_band(0.5), 1e-4
    )
    assert found["diagnostics"]["degrees_of_freedom"] == 12
    assert capsys.readouterr().out.endswith("  out.json\n" + "  f.png\n" * bool(plot))


@pytest.mark.parametrize("scales", [None, [0, *[1] * 9]])
def test_replicate_weights_are_read(table, scales):
    names = [f"r{r}" for r in range(10)]
    flags = " ".join([*names, *map(str, ["--replicate-scale", *scales] if scales else [])])
    found = document(f"{WIDE} --power 0.1 --weights w --replicate-weights {flags}")
    design = {"replicate_weights": table[names], "replicate_scale": scales}
    expected = fit(table, table["w"], **design).band(found["band"]["x"])
    assert_allclose([found["band"]["lower"], found["band"]["upper"]], expected)


def test_a_warning_names_its_group_and_the_row_of_the_file(table, capsys):
    table.loc[700, ["a", "sex"]] = 1e30, "women"
    table.to_csv("wide.csv", index=False)
    main(f"{WIDE} --power 0.1 --by sex".split())
    assert (
        "In group 'women': Some values lie very far from the rest: row 702"
        in capsys.readouterr().err
    )


@pytest.mark.parametrize(
    ("cell", "flags", "status", "words"),
    [
        (("a", -9), "--power auto", 1, "In row 7, column 'a' is -9"),
        (("psu", np.nan), "--clusters psu", 1, "--clusters has no label in row 7,"),
        (None, "--by id", 1, "2 to 200 groups"),
        (None, "--replicate-weights r0 r1", 1, "--weights"),
        (None, "--power 2", 2, "--power must be"),
        (None, "--power 0 --method paper", 2, "--power does not work with --method paper"),
        (None, "--power 0 --log", 2, "--log"),
        (None, "--quantiles 50", 2, "between 0 and 1"),
        (None, "--log --above 80", 0, "--above 4.382"),
    ],
)
def test_mistakes_are_named(table, capsys, cell, flags, status, words):
    if cell:
        table.loc[5, cell[0]] = cell[1]
        table.to_csv("wide.csv", index=False)
    assert main(f"{WIDE} {flags}".split()) == status
    assert words in capsys.readouterr().err


def test_a_unit_cannot_be_in_two_clusters(capsys):
    assert main(f"long.csv --id id --value y --clusters day {FAST}".split()) == 1
    assert "Rows 2 and 902 are of one unit" in capsys.readouterr().err


def test_the_diet_demonstration_leads_with_usual_intake(capsys):
    found = document(f"--demo diet {FAST} --below 50")
    assert found["settings"]["power_was_chosen"]
    lines = capsys.readouterr().out.splitlines()
    assert lines.index("How X is spread") < lines.index("Warnings") < lines.index("Settings")
    share = next(line for line in lines if "Share below 50" in line).split()
    first = load_diet()[np.isfinite(load_diet()).all(axis=1), 0]
    assert share[3] == f"{found['shares'][0]['estimate']:.1%}"
    assert share[-1] == f"{np.mean(first <= 50):.1%}"
