"""The figures that people report: quantiles and shares, each with an estimate and bounds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kotlarski_sk._arrays import Array, Bounds
from kotlarski_sk._band.difference import Kind
from kotlarski_sk._input.validation import as_floats
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk._parameters import flag
from kotlarski_sk._report.formatting import number, percentage
from kotlarski_sk.exceptions import ParameterError

_USUAL_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)

Answer = dict[str, Any]


@dataclass(frozen=True)
class Questions:
    """The levels of quantiles, the thresholds of shares, and the pairs of levels of ratios."""

    quantiles: Array
    above: Array
    below: Array
    ratios: Array
    gini: bool

    @classmethod
    def checked(
        cls,
        quantiles: ArrayLike | None,
        above: ArrayLike,
        below: ArrayLike,
        ratios: ArrayLike = (),
        gini: bool = False,
    ) -> "Questions":
        levels = as_floats(_USUAL_LEVELS if quantiles is None else quantiles, "quantiles").ravel()
        if not ((levels > 0) & (levels < 1)).all():
            problem = " must lie between 0 and 1: the median is 0.5."
            raise ParameterError(Message(Setting("quantiles"), problem))
        over, under = as_floats(above, "above").ravel(), as_floats(below, "below").ravel()
        if not np.isfinite(np.append(over, under)).all():
            raise ParameterError("above and below must be finite numbers, in the data's units.")
        pairs = as_floats(ratios, "ratios")
        if pairs.size and not (pairs.shape[-1:] == (2,) and ((pairs > 0) & (pairs < 1)).all()):
            problem = " must be pairs of levels between 0 and 1, such as (0.9, 0.1)."
            raise ParameterError(Message(Setting("ratios"), problem))
        return cls(levels, over, under, pairs.reshape(-1, 2), flag("gini", gini))

    @property
    def terms(self) -> list[tuple[str, float, str]]:
        """Each row of a table of estimates: its term, its level or threshold, and its label."""
        return [
            *((term, np.nan, term.capitalize()) for term in ("mean", "sd", "reliability")),
            *(("quantile", level, _quantile_label(level)) for level in self.quantiles),
            *(("below", at, _share_label("below", at)) for at in self.below),
            *(("above", at, _share_label("above", at)) for at in self.above),
            *(("ratio", a, f"{100 * a:.6g}% / {100 * b:.6g}% quantile") for a, b in self.ratios),
            *[("gini", np.nan, "Gini coefficient")] * self.gini,
        ]

    def answered(
        self,
        estimate: Callable[[Kind, Array], Array],
        band: Callable[[Kind, Array], Bounds],
        total: float = 1.0,
    ) -> dict[str, list[Answer]]:
        """`total` is the share above plus the share below: one, or zero for a difference."""

        def figures(kind: Kind, at: Array) -> Array:
            return np.column_stack([estimate(kind, at), *band(kind, at)])

        def answers(key: str, at: Array, rows: Array, **fixed: str) -> list[Answer]:
            names = (key, "estimate", "lower", "upper")
            table = np.column_stack([at, rows]).tolist()
            return [fixed | dict(zip(names, row, strict=True)) for row in table]

        above = total - figures("cdf", self.above)[:, [0, 2, 1]]
        return {
            "quantiles": answers("level", self.quantiles, figures("quantile", self.quantiles)),
            "shares": answers("threshold", self.below, figures("cdf", self.below), side="below")
            + answers("threshold", self.above, above, side="above"),
        }


def as_rows(answers: dict[str, list[Answer]], spread: float) -> list[tuple[str, str, str]]:
    """Each answer's name, estimate and bounds as text, to a precision that suits this `spread`."""
    rows = []
    for answer in answers["quantiles"]:
        name = _quantile_label(answer["level"])
        rows.append((name, *_cells(answer, lambda v, how: number(v, spread, how))))
    for answer in answers["shares"]:
        name = _share_label(answer["side"], answer["threshold"])
        rows.append((name, *_cells(answer, percentage)))
    return rows


def _quantile_label(level: float) -> str:
    return "Median" if level == 0.5 else f"{100 * level:.6g}% quantile"


def _share_label(side: str, threshold: float) -> str:
    return f"Share {side} {threshold:.10g}"


def _cells(answer: Answer, text: Callable[[float, Any], str]) -> tuple[str, str]:
    """The bounds are rounded outward, so that they still hold as printed."""
    bounds = f"{text(answer['lower'], np.floor)} to {text(answer['upper'], np.ceil)}"
    return text(answer["estimate"], np.round), bounds
