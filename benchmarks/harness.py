"""Seeded, parallel and resumable simulation, and Markdown tables of its results."""

import argparse
import json
import warnings
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from kotlarski_sk import KotlarskiWarning

Cell = tuple[Any, ...]
Trial = Callable[..., dict[str, Any]]
Draws = dict[str, np.ndarray]


def parser(description: str | None, reps: int) -> argparse.ArgumentParser:
    """The options that every study takes."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--reps", type=int, default=reps, help=f"draws a cell (default {reps})")
    options.add_argument("--jobs", type=int, default=-1, help="parallel jobs (default: all cores)")
    options.add_argument(
        "--output",
        type=Path,
        default=Path("benchmarks/results"),
        help="where draws are kept and resumed from; empty it after changing the code",
    )
    return options


def simulate(
    trial: Trial,
    cells: Sequence[Cell],
    options: argparse.Namespace,
    reps: int | None = None,
    batch: int = 20,
) -> dict[Cell, Draws]:
    """Run `trial(*cell, seed)` for each cell and draw, and stack what it returns by name.

    A draw's seed depends on its cell and number alone. Finished draws are appended to a file and
    not repeated, so a study can be stopped and resumed, or extended with a larger `--reps`.
    """
    reps = reps or options.reps
    options.output.mkdir(parents=True, exist_ok=True)
    path = options.output / f"{trial.__name__}.jsonl"
    done = _load(path)
    tasks = [
        (cell, missing)
        for start in range(0, reps, batch)
        for cell in cells
        if (missing := [i for i in range(start, min(start + batch, reps)) if (cell, i) not in done])
    ]
    parallel = Parallel(options.jobs, return_as="generator_unordered")
    batches = parallel(delayed(_run)(trial, *task) for task in tasks) if tasks else []
    with path.open("a") as file:
        for records in tqdm(batches, trial.__name__, len(tasks), disable=None):
            # The newline in front ends any line that an interrupted run left unfinished.
            file.write("".join(f"\n{record}" for record in records))
            file.flush()
    done = _load(path)
    return {
        cell: {name: np.array([done[cell, i][name] for i in range(reps)]) for name in done[cell, 0]}
        for cell in cells
    }


def _run(trial: Trial, cell: Cell, numbers: list[int]) -> list[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", KotlarskiWarning)
        results = [trial(*cell, zlib.crc32(repr(cell).encode()) * 2**24 + i) for i in numbers]
    return [
        json.dumps([cell, i, result], default=lambda value: value.tolist())
        for i, result in zip(numbers, results, strict=True)
    ]


def _load(path: Path) -> dict[tuple[Cell, int], dict[str, Any]]:
    done = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        try:
            cell, number, result = json.loads(line)
        except json.JSONDecodeError:
            continue
        done[tuple(cell), number] = result
    return done


def covers(bounds: tuple[np.ndarray, np.ndarray], truth: np.ndarray) -> Any:
    """Whether the band holds the whole curve, or each of several. A NaN band does not."""
    return ((bounds[0] <= truth) & (truth <= bounds[1])).all(axis=-1)


def mean_width(bounds: tuple[np.ndarray, np.ndarray]) -> float:
    return float(np.mean(bounds[1] - bounds[0]))


def with_error(values: np.ndarray, digits: int = 3) -> str:
    """A mean, and its Monte Carlo standard error in brackets."""
    error = np.std(values) / np.sqrt(max(len(values) - 1, 1))
    return f"{np.mean(values):.{digits}f} ({error:.{digits}f})"


def print_table(title: str, header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
