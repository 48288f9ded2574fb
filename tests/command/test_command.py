import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kotlarski_sk
from kotlarski_sk._command import figure, main, sources, terminal
from kotlarski_sk._files import typed_columns
from kotlarski_sk.datasets import make_measurements

WIDE = "data.csv --columns a b --method direct"
LONG = "data.csv --id id --value y --method direct"
VISITS = f"{LONG} --occasion v"
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, Y):
    monkeypatch.chdir(tmp_path)
    save(a=Y[:, 0], b=Y[:, 1])


@pytest.fixture
def run(capsys):
    def run(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


def save(**columns):
    pd.DataFrame(columns).to_csv("data.csv", index=False)


def band(result):
    assert result.status == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


def strict_json(path):
    return json.loads(Path(path).read_text(), parse_constant=pytest.fail)


def python(*arguments, **options):
    environment = {"PYTHONPATH": str(Path(kotlarski_sk.__file__).parents[1])}
    environment = {**os.environ, **environment}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([sys.executable, *arguments], env=environment, text=True, **options)


def test_the_csv_is_the_band_of_the_library(run, fit, Y):
    result = run(f"{WIDE} --level 0.9 -q 20 -M 1e2 --output -")
    expected = fit(Y, alpha=0.1, q=20, M=100).to_frame()
    pd.testing.assert_frame_equal(band(result), expected, rtol=1e-9)
    assert result.err.startswith("90% confidence band")
    written = run(f"{WIDE} --level 0.9 -q 20 -M 1e2 --output band.csv")
    assert written.out == f"{result.err}\nFiles written\n  band.csv\n"
    assert Path("band.csv").read_text() == result.out


def test_negative_numbers_are_values_and_not_flags(run, fit, Y):
    save(a=[*Y[:, 0], -9999, 1], b=[*Y[:, 1], 1, -1000])
    table = band(run(f"{WIDE} --na -9999 -1e3 --range -1e0 -.5 --points 3 --output -"))
    expected = fit([*Y, [np.nan, 1], [1, np.nan]]).to_frame([-1, -0.75, -0.5])
    pd.testing.assert_frame_equal(table, expected, rtol=1e-9)


def test_chunks_weights_and_row_numbers_survive_streaming(run, fit, Y, monkeypatch):
    monkeypatch.setattr(typed_columns, "BATCH_ROWS", 64)
    weights = np.arange(600) % 3 + 1.0
    Y[5, 0] = weights[5] = np.nan
    Y[400, 1] = 40
    pd.DataFrame({"a": Y[:, 0], "b": Y[:, 1], "w": weights}).to_parquet("data.parquet")
    line = "data.parquet --columns a b --weights w --weight-type survey --method direct --output -"
    result = run(line)
    assert_allclose(band(result), fit(Y, weights, weight_type="survey").to_frame(), atol=1e-9)
    assert "row 401 (" in result.err


def test_long_data_give_the_band_of_their_wide_form(run, fit):
    Y, weights = make_measurements(400, n_measurements=3).Y, np.linspace(1, 3, 400)
    Y[::4, 0] = np.nan
    stated = np.where(np.isnan(Y), np.nan, weights[:, None])
    save(id=np.tile(np.arange(400), 3), y=Y.T.ravel(), w=stated.T.ravel())
    table = band(run(f"{LONG} --weights w --output -"))
    assert_allclose(table, fit(Y, weights).to_frame(), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "visits"),
    [
        ("data.csv", [-1, 2, 10]),
        ("data.xlsx", ["cuff", "Home", "wrist"]),
        ("data.dta", [0.5, 2, 10]),
    ],
)
def test_occasions_keep_offsets_apart_when_rows_are_absent_and_unordered(run, fit, name, visits):
    Y, weights = (
        make_measurements(300, n_measurements=3).Y + np.array([0, 2, -1]),
        np.linspace(1, 3, 300),
    )
    Y[::4, 0] = Y[1::4, 1] = np.nan
    columns = {
        "id": np.repeat(np.arange(300), 3),
        "v": visits * 300,
        "y": Y.ravel(),
        "w": np.repeat(weights, 3),
    }
    long = pd.DataFrame(columns).dropna().sample(frac=1, random_state=0)
    {"data.csv": long.to_csv, "data.xlsx": long.to_excel, "data.dta": long.to_stata}[name](name)
    result = run(f"{VISITS.replace('data.csv', name)} --weights w --output band.json")
    document = strict_json("band.json")
    assert_allclose(pd.DataFrame(document["band"]), fit(Y, weights).to_frame(), atol=1e-6)
    assert document["data"]["occasion"] == "v"
    assert document["data"]["occasions"] == [str(visit) for visit in visits]
    assert f"3 in 'v'; the error of the first, '{visits[0]}'" in result.out
    assert f"y_{visits[0]}, y_{visits[1]}" in result.out


def test_a_warning_on_long_data_names_the_row_of_the_value(run, Y):
    Y[100, 1] = -9999
    save(id=np.tile(np.arange(600), 2), y=Y.T.ravel())
    result = run(LONG)
    assert "row 702 (" in result.err
    assert "not given (--occasion)" in result.out


def test_one_long_series_is_cut_with_a_warning(run, Y):
    save(id=[*np.repeat(np.arange(600), 2), *[-1] * 150], y=[*Y.ravel(), *Y[:150, 0] / 2])
    result = run(LONG)
    assert result.status == 0
    assert "first 100 of each were kept, and 50 were left out" in result.err


def test_logs_are_taken_and_every_output_says_so(run, fit, Y):
    save(a=np.exp(Y[:, 0]), b=np.exp(Y[:, 1]))
    result = run(f"{WIDE} --log --output band.json --plot band.svg")
    document = strict_json("band.json")
    assert_allclose(pd.DataFrame(document["band"]), fit(Y).to_frame(), atol=1e-9)
    assert document["quantity"] == "log X"
    assert "density of log X" in result.out
    assert "Natural log of the true value behind a, b" in Path("band.svg").read_text("utf-8")


def test_the_json_keeps_its_keys(run, fit, Y):
    run(f"{WIDE} -M 20 --output band.JSON")
    document = strict_json("band.JSON")
    keys = {name: " ".join(part) for name, part in document.items() if isinstance(part, dict)}
    assert " ".join(document) == (
        "format_version package_version quantity outcome data settings claim assumption "
        "diagnostics warnings band kind resolution quantiles shares estimates n_single_rows "
        "coefficients covariate_means occasion_reference loadings"
    )
    assert keys == {
        "data": "file columns id value occasion occasions weights na clusters strata "
        "replicate_weights by",
        "settings": "method level log q q_rule M M_rule smallest_M critical_value frequencies "
        "loc scale power power_was_chosen",
        "diagnostics": "n_rows n_used n_dropped effective_n weight_type reliability "
        "error_variances mean_difference column_offsets specification_pvalue level_dependence "
        "design_effect degrees_of_freedom",
        "band": "x lower estimate upper",
        "covariate_means": "",
        "occasion_reference": "",
    }
    settings = document["settings"]
    assert (document["format_version"], document["outcome"]) == (1, "band")
    assert (settings["M"], settings["M_rule"], settings["q_rule"]) == (20, "given", "auto")
    reliability = fit(Y).diagnostics_.reliability
    assert document["diagnostics"]["reliability"] == pytest.approx(reliability)


def test_the_adaptive_method_has_no_m(run, fit, Y):
    assert run("data.csv --columns a b --method adaptive --output band.json").status == 0
    document = strict_json("band.json")
    assert (document["kind"], document["settings"]["M"]) == ("adaptive", None)
    expected = fit(Y, method="adaptive").band(document["band"]["x"]).upper
    assert_allclose(document["band"]["upper"], expected, atol=1e-8)


def test_an_uninformative_band_is_written_with_its_warning(run, Y):
    save(a=Y[:10, 0], b=Y[:10, 1])
    result = run(f"{WIDE} --output band.json")
    document = strict_json("band.json")
    assert (result.status, document["outcome"]) == (0, "uninformative")
    assert set(document["band"]["upper"]) == {None}
    assert result.err == f"kotlarski: warning: {document['warnings'][0]}\n"
    assert "say nothing" in result.out


def test_an_empty_band_fails_and_writes_nothing(run):
    Path("band.csv").write_text("old")
    result = run(f"{WIDE} -M 0.001 --output band.csv --plot band.png")
    assert result.status == 3
    assert "-M auto" in result.err
    assert Path("band.csv").read_text() == "old"
    assert not Path("band.png").exists()


def test_remedies_are_given_as_flags(run, Y):
    save(a=Y[:, 0], b=Y[:, 1], w=1000)
    assert "set --weight-type survey" in run(f"{WIDE} --weights w").err
    message = run(f"{WIDE} --level 0.05").err
    assert "warning: --level 0.05 asks" in message
    assert "set --level 0.95." in message


def test_a_code_with_a_decimal_comma_is_no_list_if_the_mark_is_given(run, Y):
    frame = pd.DataFrame([*Y, [-99.9, 1]], columns=["a", "b"])
    frame.to_csv("data.csv", sep=";", decimal=",")
    assert "600 of 601" in run(f"{WIDE} --na -99,9 --decimal ,").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--log --range 800 1600", "--range 6.685 7.378"),
        ("--log --range 0 1600", "almost wholly outside the logs"),
        ("--range 6.5 7.5", "in the data's units"),
        ("--range 0 2000", ""),
        ("--range 1400 1401", ""),
    ],
)
def test_a_range_that_misses_the_data_gets_a_warning(run, Y, flags, message):
    save(a=1200 + 100 * Y[:, 0], b=1200 + 100 * Y[:, 1])
    assert run(f"{WIDE} {flags} --output band.json").status == 0
    found = [text for text in strict_json("band.json")["warnings"] if text.startswith("--range")]
    assert [message in text for text in found] == [True] * bool(message)


@pytest.mark.parametrize(("name", "start"), [("band.png", b"\x89PNG"), ("band.PDF", b"%PDF")])
def test_the_extension_chooses_the_format_of_the_figure(run, name, start):
    assert run(f"{WIDE} -M 50 --plot {name}").status == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "try --demo"),
        ("data.csv --id a", 2, "both --id and --value"),
        ("data.csv --columns a,b", 2, "with spaces between"),
        ("data.csv --col a b", 2, "unrecognized"),
        ("--demo --na 9", 2, "either it or --na"),
        (f"{WIDE} --id a", 2, "one or the other"),
        (f"{WIDE} --occasion a", 2, "one or the other"),
        (f"{WIDE} --weight-type survey", 2, "needs --weights"),
        (f"{WIDE} --level 95", 2, "0.95 for 95%"),
        (f"{WIDE} --points 1000001", 2, "2 to 1,000,000"),
        (f"{WIDE} --na -9,-8", 2, "with spaces, without quotes: --na -9 -8"),
        (f"{WIDE} --na=97;NA", 2, "--na 97 NA"),
        (f"{WIDE} --na 98,99", 2, "--na 98 99. If it is one number, give the file's --decimal"),
        (f"{WIDE} --na -x", 2, "--na=CODE"),
        (f"{WIDE} --range -3,3", 2, "with a space between"),
        (f"{WIDE} --range 3 -3", 2, "lower end"),
        (f"{WIDE} --range -inf 3", 2, "invalid number"),
        (f"{WIDE} --output band.xlsx", 2, ".csv or .json"),
        (f"{WIDE} --plot band", 2, ".png"),
        (f"{WIDE} --plot -", 2, ".png"),
        (f"{WIDE} --output ./data.csv", 1, "same file"),
        (f"{WIDE} --output a.png --plot ./a.png", 1, "same file"),
        (f"{WIDE} --weights B", 1, "twice"),
        ("data.csv --columns a A", 1, "twice"),
        ("data.csv --id a --value a", 2, "twice"),
        ("data.csv --columns a c", 1, "The columns are 'a', 'b'"),
        ("data.csv --id a --value b", 1, "No unit in column 'a' has two"),
        ("absent.csv --columns a b", 1, "no such file"),
        # These are seen before the file is looked for.
        ("absent.csv --columns a b -q 501", 2, "-q (with --method inversion) must be"),
        ("absent.csv --columns a b -M -1e3", 2, "-M must be"),
        ("absent.csv --columns a b --output nowhere/band.csv", 1, "no folder"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(run, line, status, message):
    before = Path("data.csv").read_bytes()
    result = run(line)
    assert (result.status, result.out, result.err.count("\n")) == (status, "", 1)
    assert result.err.startswith("kotlarski: error: ")
    assert message in result.err
    assert os.listdir() == ["data.csv"]
    assert Path("data.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("a,b\n1,2\n\n3,0\n", f"{WIDE} --log", "row 4, column 'b' is 0. --log"),
        ("a,b\n1,2\n1e80,2\n", WIDE, "row 3, column 'a' is 1e+80"),
        ("a,b,w\n1,2,1\n1,2,-1\n", f"{WIDE} --weights w", "row 3, column 'w' is -1"),
        ("a,b,w\n1,,\n1,2,\n", f"{WIDE} --weights w", "row 3, column 'w' is missing"),
        ("a,b,w\n1,2,.5\n", f"{WIDE} --weights w --weight-type counts", "row 2, column 'w' is 0.5"),
        ("a,b\n1,2\n", WIDE, "The data have 1 unit(s)"),
        ("id,y\nA,1\n,2\n", LONG, "row 3, column 'y' is 2. Its unit"),
        ("id,y,v\nA,1,1\nA,,\nA,2,\n", VISITS, "row 4 there is a value, but column 'v' is"),
        ("id,y,v\nA,1,1\nB,1,1\nA,2,1.0\n", VISITS, "row 4 a unit has a second value"),
        ("id,y,v\nA,1,1\nB,1,2\n", VISITS, "No unit"),
        pytest.param(
            "id,y,v\n" + "".join(f"A,1,{-v}\n" for v in range(120)),
            VISITS,
            "'-100' in row 102",
            id="many",
        ),
        ("id,y,z\n,,1\n", LONG, "No unit"),
        ("id,y\nA,1\nA,-2\n", f"{LONG} --log", "row 3, column 'y' is -2"),
        ("id,y,w\nA,1,2\nB,1,3\nA,2,3\n", f"{LONG} --weights w", "is 3. In row 2, of the same"),
        ("id,y,w\nA,1,\nA,2,\n", f"{LONG} --weights w", "row 2, column 'w' is missing"),
    ],
)
def test_a_bad_cell_is_named_by_row_and_column(run, text, line, message):
    Path("data.csv").write_text(text)
    result = run(line)
    assert result.status == 1
    assert message in result.err


def test_the_flags_reach_the_readers(run, Y):
    clean = run(f"{WIDE} --output -").out
    frame = pd.DataFrame(Y, columns=["a", "b"])
    frame.to_excel("data.xlsx", sheet_name="second")
    assert "no sheet" in run("data.xlsx --columns a b --sheet first").err
    text = "a:b\nnot:this\n" + frame.to_csv(sep=":", decimal=",", index=False)
    Path("data.csv").write_text(text, encoding="cp500")
    line = f"{WIDE} --output - --encoding cp500 --delimiter : --header-row 3 --decimal"
    assert run(f"{line} ,").out == clean
    assert run(f"{line} .").status == 1


@needs_full_device
@pytest.mark.parametrize(("good", "bad"), [("band.csv", "band.svg"), ("band.svg", "band.csv")])
def test_when_one_output_fails_the_other_stays_as_it_was(run, good, bad):
    Path(good).write_text("old")
    Path(bad).symlink_to("/dev/full")
    result = run(f"{WIDE} --output band.csv --plot band.svg")
    assert result.status == 1
    assert f"Cannot write '{bad}'" in result.err
    assert Path(good).read_text() == "old"
    assert len(os.listdir()) == 3


@needs_full_device
def test_a_full_standard_output_is_a_failure(run, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(f"{WIDE} --output band.csv".split()) == 1
    assert not Path("band.csv").exists()


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 1)])
def test_an_interruption_leaves_no_file(run, monkeypatch, error, status):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(figure, "of_band", fail)
    assert run(f"{WIDE} --output band.csv --plot band.png").status == status
    assert os.listdir() == ["data.csv"]


@pytest.mark.parametrize("program", ["module", "script", "library"])
def test_ctrl_c_during_the_imports_is_quiet_only_for_the_command(program):
    # This stands in for NumPy, so the signal comes at the first slow import.
    Path("numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    for name in ("kotlarski", "analysis.py"):
        Path(name).write_text("from kotlarski_sk._command import main")
    start = {"module": "-m kotlarski_sk", "script": "kotlarski", "library": "analysis.py"}[program]
    done = python(
        *start.split(), "--demo", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    if program == "library":
        assert done.stderr.endswith("KeyboardInterrupt\n")
    else:
        assert (done.returncode, done.stderr) == (130, "kotlarski: error: Interrupted.\n")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_while_writing_leaves_the_folder_as_it_was(run, monkeypatch, number):
    def stop(descriptor):
        assert len(os.listdir()) == 3
        signal.getsignal(number)(number, None)

    sent = []
    Path("band.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", stop)
    monkeypatch.setattr(signal, "raise_signal", lambda n: sent.append((n, sorted(os.listdir()))))
    before = signal.signal(number, signal.SIG_DFL)
    assert run(f"{WIDE} --output band.csv").status == 128 + number
    assert signal.signal(number, before) == signal.SIG_DFL
    assert sent == [(number, ["band.csv", "data.csv"])]
    assert Path("band.csv").read_text() == "old"


def test_standard_input_gives_the_band_of_the_file(run, monkeypatch):
    with open("data.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        piped = run(f"{WIDE.replace('data.csv', '-')} --output -")
    pd.testing.assert_frame_equal(band(piped), band(run(f"{WIDE} --output -")))


@pytest.mark.parametrize("on_terminal", [True, False])
def test_progress_is_shown_only_on_a_terminal(run, monkeypatch, on_terminal):
    monkeypatch.setattr(terminal, "_PROGRESS_DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    assert ("Reading" in run(WIDE).err) == on_terminal


def test_an_ascii_terminal_gets_escapes(Y, monkeypatch):
    save(**{"größe": Y[:, 0], "b": Y[:, 1]})
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    assert main(["data.csv", "--columns", "größe", "b", "--method", "direct"]) == 0
    assert rb"gr\xf6\xdfe" in stream.buffer.getvalue()


def test_help_and_version(run):
    assert run("--version").out == f"kotlarski-sk {kotlarski_sk.__version__}\n"
    result = run("--help")
    assert result.status == 0
    assert "--header-row" in result.out


def test_a_closed_pipe_ends_quietly_and_files_are_still_written():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        line = f"-m kotlarski_sk {WIDE} -M 50 --output band.csv"
        done = python(*line.split(), stdout=pipe)
    assert (done.returncode, done.stderr) == (0, "")
    assert len(pd.read_csv("band.csv")) == 101


def test_the_demo_and_long_to_wide_need_no_extra():
    extras = ["matplotlib", "pandas", "pyarrow", "pyreadstat", "python_calamine", "tqdm", "dask"]
    script = f"""
import sys
class Absent:
    def find_spec(self, name, *rest):
        if name in {extras}:
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent())
from kotlarski_sk import long_to_wide
from kotlarski_sk._command import sources, main
print(long_to_wide("u", "y", dict(u=[1, 1], y=[2, 3])))
print(main(["--demo"]), main(["--demo", "--plot", "band.png"]))
"""
    done = python("-c", script)
    assert done.stdout.startswith("[[2. 3.]]\n95% confidence band"), done.stderr
    assert sources.DEMOS["blood-pressure"].source in " ".join(done.stdout.split())
    assert done.stdout.endswith("\n0 1\n")
    assert "the extra 'plot'" in done.stderr
