"""What was stored with a release still opens, and what was written against it still runs."""

import inspect
import json
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import joblib
import pytest

import kotlarski_sk
from tests.stored import examples, interface

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.filterwarnings("ignore::kotlarski_sk.exceptions.KotlarskiWarning"),
]

FOLDERS = sorted(Path(__file__).parent.glob("format_*"))
INTERFACES = sorted(Path(__file__).parent.glob("format_*/interface.json"))


@pytest.fixture(params=INTERFACES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def pickles(folder):
    return pickle.loads((folder / "objects.pickle").read_bytes())


def assert_holds(found, expected, where):
    """Numbers agree to rounding. A record may have gained keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        for at, (part, value) in enumerate(zip(found, expected, strict=True)):
            assert_holds(part, value, f"{where}[{at}]")
    elif isinstance(expected, float):
        # The adaptive draws stop at a tolerance, and so depend a little on the linear algebra.
        drawn = any(word in where for word in ("adaptive", "auto", "comparison", "estimates"))
        share, least = (0.05, 1e-3) if drawn and not where.startswith("format_1") else (1e-5, 1e-7)
        assert found == pytest.approx(expected, rel=share, abs=least, nan_ok=True), where
    else:
        assert found == expected, where


@pytest.mark.parametrize("tool", ["pickle", "joblib"])
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_stored_object_gives_its_results(folder, tool):
    if tool == "joblib":
        opened = joblib.load(folder / "objects.joblib")
    else:
        opened = {name: pickle.loads(data) for name, data in pickles(folder).items()}
    expected = json.loads((folder / "results.json").read_text("utf-8"))
    assert opened.keys() == expected.keys()
    assert_holds(
        {name: examples.results(each, name) for name, each in opened.items()}, expected, folder.name
    )


@pytest.mark.parametrize("name", ["band_power", "band_five_columns_power", "band_clusters"])
def test_a_stored_band_gives_the_table_of_estimates(name):
    stored = pickles(Path(__file__).parent / "format_2_release")
    band = pickle.loads(stored[name])
    table = band.estimates()
    assert band.quantile(table.at[3:]) == pytest.approx(table.estimate[3:])
    plain = pickle.loads(stored["band_five_columns" if "five" in name else "band_survey_weights"])
    assert table.estimate == pytest.approx(plain.estimates().estimate, rel=0.03)
    assert table.se[:2] == pytest.approx(plain.estimates().se[:2], rel=0.2)


def test_an_old_path_opens_before_the_package_is_imported():
    script = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    data = pickles(FOLDERS[0])["display_band"]
    run = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True)
    assert run.stdout.decode().strip() == "BandDisplay", run.stderr


def test_a_new_pickle_holds_no_private_name():
    for name, data in pickles(FOLDERS[-1]).items():
        again = pickle.dumps(pickle.loads(data), protocol=2)
        named = [arg for op, arg, _ in pickletools.genops(again) if op.name == "GLOBAL"]
        assert [each for each in named if each.startswith("kotlarski_sk._")] == [], name


def test_the_source_of_everything_public_can_be_shown():
    for module in (kotlarski_sk, kotlarski_sk.datasets):
        for name in module.__all__:
            if callable(value := getattr(module, name)):
                assert name in inspect.getsource(value)


def test_a_warning_with_a_remedy_is_pickled_as_plain_text(direct, Y):
    with pytest.warns(kotlarski_sk.exceptions.LowConfidenceWarning) as caught:
        direct.set_params(alpha=0.95).fit(Y)
    data = pickle.dumps(caught[0].message)
    assert b"kotlarski_sk._" not in data
    assert str(pickle.loads(data)) == str(caught[0].message)


def test_a_released_signature_only_gains_optional_keywords(released):
    for name, before in released["signatures"].items():
        now = interface.signature(name)
        assert [each for each in now if each in before] == before, name
        added = [each for each in now if each not in before]
        assert [each for each in added if each[1] != "KEYWORD_ONLY" or each[2] is None] == [], name


def test_the_released_flags_keep_their_defaults_and_choices(released):
    flags = interface.flags()
    for flag, (nargs, default, choices) in released["flags"].items():
        now = flags[flag]
        # A flag that took no value may come to take an optional one, and one value several.
        assert now[0] == nargs or (nargs, now[0]) in [(0, "?"), (None, "+")], flag
        assert now[1] == default, flag
        assert set(choices or ()) <= set(now[2] or ()), flag


def test_the_released_exceptions_and_attributes_remain(released, direct, Y):
    for name, bases in released["exceptions"].items():
        ancestors = getattr(kotlarski_sk.exceptions, name).__mro__
        assert set(bases) <= {each.__name__ for each in ancestors}, name
    direct.fit(Y)
    assert [name for name in released["attributes"] if not hasattr(direct, name)] == []
