"""Runs each feature of the command with only the extra that the manual names for it.

`features.py files` writes the inputs, and needs the extra `dev`. `features.py EXTRA` then runs the
commands for "none", "plot" or "cli" in the same folder, and in one process, since imports are slow.
"""

import contextlib
import io
import sys

from kotlarski_sk._command import arguments, main

FAST = "--method direct -M 50"
WIDE = f"wide.csv --columns a b {FAST}"
READ = "csv csv.gz csv.bz2 csv.xz zip xlsx ods xls dta sav xpt parquet"
COMMANDS = {
    "none": [
        "--demo",
        "--demo --method adaptive --level 0.9 --output out.json --table out.csv",
        "--demo --method paper -q 4 --points 5 --range 100 140 --output - --table out.md",
        f"--demo diet {FAST} --units out.csv --table out.tex --ratios 0.9/0.1 --gini",
        f"--demo {FAST} --log --above 5 --below 4.7 --quantiles 0.5 --loadings 1 1 1",
    ],
    "plot": [
        *(f"--demo {FAST} --plot out.{end}" for end in ("png", "pdf", "svg", "eps", "tif", "jpg")),
        f"--demo {FAST} --plot-errors out.png --no-note",
    ],
    "cli": [
        "--demo diet --plot band.png",
        *(f"wide.{ending} --columns a b {FAST}" for ending in READ.split()),
        f"parts --columns a b {FAST}",
        f"wide.xlsx --columns a b {FAST} --sheet 1",
        f"{WIDE} --na -9 --decimal . --encoding utf-8 --delimiter , --header-row 1",
        f"{WIDE} --id id --units out.xlsx --table table.xlsx --power auto",
        f"{WIDE} --weights w --weight-type survey --clusters psu --strata site",
        f"{WIDE} --weights w --replicate-weights r0 r1 r2 --replicate-scale 0.67",
        f"{WIDE} --by sex site --below need --plot out.png --output out.csv --table out.md",
        f"{WIDE} --covariates age site --categories site --complete-cases --loadings auto",
        f"{WIDE} --occasion-covariates day1,day2 --occasion-values 1,7 --occasion-reference 2/7",
        f"long.csv --id id --value y --occasion visit {FAST} --units out.csv",
        "wide.csv --columns a b --outcome sex --family logistic --table out.xlsx",
        "wide.csv --noisy x=a,b --outcome age --smooth --plot out.png --output out.json",
    ],
}


def write_files():
    import numpy as np
    import pandas as pd
    import pyreadstat
    import xlwt

    rng, n = np.random.default_rng(0), 600
    x = rng.normal(20, 2, n)
    wide = pd.DataFrame(rng.normal(x, 1, (2, n)).T, columns=["a", "b"])
    wide = wide.assign(id=range(n), age=rng.normal(2 * x, 3), w=rng.uniform(1, 2, n), need=19)
    wide[["sex", "site", "psu", "day1", "day2"]] = rng.integers(1, [3, 3, 20, 8, 8], (n, 5))
    for r in range(3):
        wide[f"r{r}"] = 1.5 * wide["w"] * (wide["id"] % 3 != r)
    for ending in ("csv", "csv.gz", "csv.bz2", "csv.xz", "zip"):
        wide.to_csv(f"wide.{ending}", index=False)
    wide.melt("id", ["a", "b"], "visit", "y").to_csv("long.csv")
    wide.to_parquet("parts", partition_cols=["site"])
    pairs = wide[["a", "b"]]
    pairs.to_excel("wide.xlsx")
    pairs.to_excel("wide.ods")
    pairs.to_stata("wide.dta")
    pairs.to_parquet("wide.parquet")
    pyreadstat.write_sav(pairs, "wide.sav")
    pyreadstat.write_xport(pairs, "wide.xpt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for place, cell in np.ndenumerate(np.vstack([["a", "b"], pairs.astype(object)])):
        sheet.write(*place, cell)
    book.save("wide.xls")


def run(extra):
    words = {word for lines in COMMANDS.values() for line in lines for word in line.split()}
    flags = {flag for action in arguments._parser()._actions for flag in action.option_strings}
    if untried := flags - words - {"-h", "--help", "--version"}:
        sys.exit(f"Add a command with {', '.join(sorted(untried))} to {__file__}.")
    for line in COMMANDS[extra]:
        with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.redirect_stderr(said):
            status = main(line.split())
        if status:
            sys.exit(f"With the extra {extra}, this failed: kotlarski {line}\n{said.getvalue()}")
    print(f"{len(COMMANDS[extra])} commands ran with the extra {extra}.")


if __name__ == "__main__":
    write_files() if sys.argv[1] == "files" else run(sys.argv[1])
