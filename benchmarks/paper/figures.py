"""The power curves, and instances of the band."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.harness import Cell, Draws
from benchmarks.paper.design import MODELS, SHIFTS, SIZES, STRETCHES, estimator, interval
from kotlarski_sk.datasets import make_measurements

TITLES = {"paper": "Published algorithm, q = 7", "inversion": "Our default", "direct": "Direct"}
DEGREE = {"paper": 7, "inversion": "auto", "direct": "auto"}


def power_curves(results: dict[Cell, Draws], path: Path) -> None:
    panels = [(1, "location"), (1, "scale"), (2, "location"), (3, "location")]
    figure = Figure(figsize=(10, 7), layout="constrained")
    grid = figure.subplots(len(TITLES), len(panels), sharex="col", sharey=True)
    for row, (method, title) in zip(grid, TITLES.items(), strict=True):
        for ax, (model, kind) in zip(row, panels, strict=True):
            for n, dashes in zip(SIZES, (":", "--", "-"), strict=True):
                contained = results[method, model, DEGREE[method], n][kind].mean(axis=0)
                steps = SHIFTS if kind == "location" else STRETCHES
                ax.plot(steps, contained, dashes, color="black", label=f"n = {n}")
            ax.axhline(0.95, color="0.7", linewidth=0.8, zorder=0)
            ax.set(xlabel=f"Model {model}, {kind}", ylabel=title)
            ax.label_outer()
    figure.supylabel("Share of bands that contain the alternative")
    grid[0, -1].legend(frameon=False, loc="center")
    figure.savefig(path, dpi=100)


def instances(method: str, path: Path) -> None:
    figure = Figure(figsize=(10, 8), layout="constrained")
    grid = figure.subplots(len(SIZES), len(MODELS), sharex="col")
    for row, n in zip(grid, SIZES, strict=True):
        for ax, model in zip(row, MODELS, strict=True):
            Y, pdf = make_measurements(n, model, random_state=n + 10 * model)
            fitted = estimator(method, model, DEGREE[method]).fit(Y)
            fitted.plot(
                interval(model, 201), ax=ax, true_density=pdf, li_vuong=True, stochastic=True
            )
            ax.get_legend().remove()
            ax.set(title=f"Model {model}, n = {n}", xlabel="", ylabel="")
    figure.suptitle(TITLES[method])
    handles, labels = grid[0, 0].get_legend_handles_labels()
    labels[0] = "95% band"  # without the first panel's M
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    figure.savefig(path, dpi=100)
