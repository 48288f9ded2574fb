"""The table that people print: estimates, each with a standard error and an interval."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._extras import require
from kotlarski_sk._messages import printable
from kotlarski_sk._report.formatting import number, percentage, plain
from kotlarski_sk._report.layout import Section, as_html, as_text
from kotlarski_sk.exceptions import ParameterError

if TYPE_CHECKING:
    from pandas import DataFrame

_FIGURES = ("at", "estimate", "se", "lower", "upper")
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[*"},  # which the line break before a row would read
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
}


@dataclass(frozen=True, repr=False, eq=False)
class Estimates:
    """Estimates, each with a standard error and a confidence interval for that one number.

    The `estimates` methods return one. `print` gives it as text, and a notebook shows it as HTML.

    Attributes
    ----------
    term : tuple of str
        What each row is: "mean", "sd", "reliability", "quantile", "below", "above", "ratio" or
        "gini". In a regression it is the regressor's name.
    at : ndarray
        The level of a quantile or of a ratio's numerator, or the threshold of a share. Else NaN.
    estimate, se, lower, upper : ndarray
        Shares are fractions. An interval need not be symmetric about its estimate.
    level : float
        The confidence level of each interval.
    label : tuple of str
        Each row's name in print, such as "90% / 10% quantile".
    warnings : tuple of str
        What a reader of these figures must be told.
    groups : dict of str to tuple
        After `stack`, the group of each row under each name.

    Examples
    --------
    >>> from kotlarski_sk import Estimates
    >>> Estimates(["slope"], [float("nan")], [1.234], [0.21], [0.82], [1.65])
    Estimates
              Estimate   Standard error   95% interval
      slope       1.23             0.21   0.82 to 1.65
    """

    term: tuple[str, ...]
    at: Array
    estimate: Array
    se: Array
    lower: Array
    upper: Array
    level: float = field(default=0.95, kw_only=True)
    label: tuple[str, ...] = field(default=(), kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    groups: Mapping[str, tuple[Any, ...]] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        vars(self).update({name: np.array(vars(self)[name], float) for name in _FIGURES})
        term, warnings = tuple(self.term), tuple(map(str, self.warnings))
        vars(self).update(term=term, label=tuple(self.label) or term, warnings=warnings)

    @classmethod
    def stack(
        cls, tables: Mapping[Any, "Estimates"], names: str | Sequence[str] = "group"
    ) -> "Estimates":
        """One table of several groups' tables, with a row for each group and term.

        Parameters
        ----------
        tables : mapping of group to Estimates
        names : str or sequence of str, default="group"
            What to call the groups' column. With several names, each group is a tuple.

        Returns
        -------
        Estimates

        Examples
        --------
        >>> one = Estimates(["mean"], [float("nan")], [5.0], [0.5], [4.0], [6.0])
        >>> Estimates.stack({"men": one, "women": one}, "sex").groups
        {'sex': ('men', 'women')}
        """
        names, parts = [names] if isinstance(names, str) else list(names), list(tables.values())
        keys = [key if isinstance(key, tuple) else (key,) for key in tables]
        if len({part.level for part in parts}) != 1 or any(part.groups for part in parts):
            raise ParameterError("Give one or more tables, of one level and not stacked already.")
        if {len(key) for key in keys} != {len(set(names) - {"term", "label", *_FIGURES})}:
            raise ParameterError(
                "Give one name for each part of a group. The names must differ from each other, "
                f"and from term, label, {', '.join(_FIGURES)}."
            )
        pairs = list(zip(keys, parts, strict=True))
        each_row = [key for key, part in pairs for _ in part.term]
        return cls(
            tuple(term for part in parts for term in part.term),
            *(np.concatenate([vars(part)[name] for part in parts]) for name in _FIGURES),
            level=parts[0].level,
            label=tuple(label for part in parts for label in part.label),
            warnings=tuple(
                f"{', '.join(map(str, key))}: {text}"
                for key, part in pairs
                for text in part.warnings
            ),
            groups=dict(zip(names, zip(*each_row, strict=True), strict=True)),
        )

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame of any groups, and term, at, estimate, se, lower and upper.

        Examples
        --------
        >>> list(Estimates(["quantile"], [0.5], [5.0], [0.5], [4.0], [6.0]).to_frame())
        ['term', 'at', 'estimate', 'se', 'lower', 'upper']
        """
        return require("pandas", "cli").DataFrame(self._columns)

    def to_records(self) -> list[dict[str, Any]]:
        """Each row, with its label, as plain values for `json.dump`. NaN and infinity are None.

        Examples
        --------
        >>> Estimates(["quantile"], [0.5], [5.0], [0.5], [4.0], [6.0]).to_records()[0]["se"]
        0.5
        """
        columns = plain(self._columns | {"label": self.label})
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def to_markdown(self) -> str:
        """The table as printed, in Markdown, with any warnings under it.

        Examples
        --------
        >>> print(Estimates(["slope"], [float("nan")], [1.2], [0.2], [0.8], [1.6]).to_markdown())
        |  | Estimate | Standard error | 95% interval |
        | :-- | --: | --: | --: |
        | slope | 1.20 | 0.20 | 0.80 to 1.60 |
        """

        def text(cell: str) -> str:
            return re.sub(r"([\\`*_|<>\[\]$~&])", r"\\\1", cell)

        header, *rows = ([*map(text, row)] for row in cells(self))
        rule = [":--"] * (len(header) - 3) + ["--:"] * 3
        table = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        return "\n\n".join([table, *(f"Warning: {text(each)}" for each in self._notes)])

    def to_latex(self) -> str:
        r"""The table as printed, as a LaTeX ``tabular`` that needs no package.

        Any warnings follow it as a paragraph.

        Examples
        --------
        >>> print(Estimates(["slope"], [float("nan")], [1.2], [0.2], [0.8], [1.6]).to_latex())
        \begin{tabular}{lrrr}
        \hline
         & Estimate & Standard error & 95\% interval \\
        \hline
        slope & 1.20 & 0.20 & 0.80 to 1.60 \\
        \hline
        \end{tabular}
        """
        escapes = str.maketrans(_LATEX)

        def line(row: Sequence[str]) -> str:
            row = [cell.translate(escapes) for cell in row]
            figures = (re.sub(r"(?<!e)-", "$-$", cell) for cell in row[-3:])
            figures = (cell.replace("inf", r"$\infty$") for cell in figures)
            return " & ".join([*row[:-3], *figures]) + r" \\"

        header, *rows = cells(self)
        lines = [rf"\begin{{tabular}}{{{'l' * (len(header) - 3)}rrr}}", r"\hline", line(header)]
        lines += [r"\hline", *map(line, rows), r"\hline", r"\end{tabular}"]
        notes = (f"Warning: {each.translate(escapes)}" for each in self._notes)
        return "\n\n".join(["\n".join(lines), *notes])

    @property
    def _columns(self) -> dict[str, Any]:
        return {**self.groups, **{name: vars(self)[name] for name in ("term", *_FIGURES)}}

    @property
    def _notes(self) -> list[str]:
        return [printable(text, 2000) for text in self.warnings]

    @property
    def _sections(self) -> list[Section]:
        header, *rows = cells(self)
        names = len(self.groups) + 1
        table = (("", *header[names:]), *((", ".join(row[:names]), *row[names:]) for row in rows))
        warnings = [Section("Warnings", paragraphs=tuple(self._notes))] if self.warnings else []
        return [Section("Estimates", table=table), *warnings]

    def __repr__(self) -> str:
        return as_text("", self._sections)

    def _repr_html_(self) -> str:
        return as_html("", self._sections)


def cells(table: Estimates) -> list[tuple[str, ...]]:
    """A header, and each row as text: any groups, then its label and its figures."""
    interval = f"{100 * table.level:.10g}% interval"
    rows = [(*map(printable, table.groups), "", "Estimate", "Standard error", interval)]
    for row, label in enumerate(table.label):
        at, *figures = (vars(table)[name][row] for name in _FIGURES)
        share = table.term[row] in ("below", "above") and not np.isnan(at)
        names = (*(group[row] for group in table.groups.values()), label)
        rows.append((*map(printable, names), *_figures(*figures, share=share)))
    return rows


def _figures(
    estimate: float, se: float, lower: float, upper: float, *, share: bool
) -> tuple[str, str, str]:
    """To the second digit of the standard error, with the interval rounded outward."""
    if np.isnan(estimate):
        return "unknown", "", ""
    size = next(size for size in (10 * se, abs(estimate), 1.0) if 0 < size < np.inf)

    def text(value: float, rounded: Any = np.round) -> str:
        return percentage(value, rounded) if share else number(value, size, rounded)

    if np.isnan(se):
        return text(estimate), "", ""
    return text(estimate), text(se), f"{text(lower, np.floor)} to {text(upper, np.ceil)}"
