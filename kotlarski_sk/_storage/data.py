"""The stored form of the rows."""

from dataclasses import replace
from typing import Any

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._storage.first_step import FIRST_STEP
from kotlarski_sk._storage.forms import Form, Stored
from kotlarski_sk._survey.design import Clusters, Replicates
from kotlarski_sk._survey.survey_rows import SurveyRows
from kotlarski_sk._tallies.column_differences import ColumnDifferences
from kotlarski_sk._tallies.column_ends import ColumnEnds
from kotlarski_sk._tallies.extreme_rows import ExtremeRows
from kotlarski_sk._tallies.halves import Halves
from kotlarski_sk._tallies.kept_rows import KeptRows
from kotlarski_sk._tallies.lattice import Lattice
from kotlarski_sk._tallies.single_values import SingleValues
from kotlarski_sk._tallies.tally import Tally

_LATTICE = Form(Lattice, "keys sums exponent")
_TALLY = Form(
    Tally,
    "composition lowest highest n_rows n_used whole_weights n_zeros n_values",
    {
        "lattice": _LATTICE,
        "differences": Form(ColumnDifferences, "rows weight total squares above"),
        "extremes": Form(ExtremeRows, "positions pairs columns"),
        "ends": Form(ColumnEnds, "values sums"),
        "singles": Form(SingleValues, "rows squared_weights centres powers", {"lattice": _LATTICE}),
        "kept": Form(KeptRows, "columns weights count"),
        "halves": Form(Halves, "composition", {"lattice": _LATTICE}),
    },
)
_SURVEY_ROWS = Form(
    SurveyRows,
    "groups pairs weights arguments columns",
    {
        "clusters": Form(Clusters, "codes strata names"),
        "replicates": Form(Replicates, "ratios given_scales"),
    },
)


def _nesting(form: Form, *keys: str) -> Form:
    """The form with a part of its own kind under each key, which holds those of the keys before."""
    for key in keys:
        form = replace(form, nested={**form.nested, key: form})
    return form


def _prepared(survey_rows: SurveyRows | None = None, **fields: Any) -> PreparedData:
    return PreparedData(batches=(survey_rows,) if survey_rows else (), **fields)


_DATA = Form(
    _prepared,
    "names weight_type standardize power power_was_chosen may_halve",
    {
        "summary": _nesting(_TALLY, "measured"),
        "survey_rows": _nesting(_SURVEY_ROWS, "singles", "measured"),
        "first_step": FIRST_STEP,
    },
    renamed={"summary": "tally"},
)
DATA = _nesting(_DATA, "adjusted")


def data_of_format_1(study: Stored) -> Stored:
    digest = study["digest"]
    extremes = digest["extremes"] | {"positions": digest["extremes"]["numbers"]}
    return study | {
        "summary": digest | {"differences": digest["comparisons"], "extremes": extremes}
    }
