"""The stored form of the rows."""

from dataclasses import replace

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._storage.forms import Form, Stored
from kotlarski_sk._survey.design import Clusters, Replicates
from kotlarski_sk._survey.survey_rows import SurveyRows
from kotlarski_sk._tallies.column_differences import ColumnDifferences
from kotlarski_sk._tallies.column_ends import ColumnEnds
from kotlarski_sk._tallies.extreme_rows import ExtremeRows
from kotlarski_sk._tallies.lattice import Lattice
from kotlarski_sk._tallies.single_values import SingleValues
from kotlarski_sk._tallies.tally import Tally

_TALLY = Form(
    Tally,
    "composition lowest highest n_rows n_used whole_weights n_zeros n_values",
    {
        "lattice": Form(Lattice, "keys sums exponent"),
        "differences": Form(ColumnDifferences, "rows weight total squares above"),
        "extremes": Form(ExtremeRows, "positions pairs columns"),
        "ends": Form(ColumnEnds, "values sums"),
        "singles": Form(SingleValues, "rows squared_weights centres powers"),
    },
)
_SURVEY_ROWS = Form(
    SurveyRows,
    "groups pairs weights arguments",
    {
        "clusters": Form(Clusters, "codes strata names"),
        "replicates": Form(Replicates, "ratios given_scales"),
    },
)


def _with_measured(form: Form) -> Form:
    return replace(form, nested={**form.nested, "measured": form})


DATA = Form(
    PreparedData,
    "names weight_type standardize power power_was_chosen",
    {"summary": _with_measured(_TALLY), "survey_rows": _with_measured(_SURVEY_ROWS)},
    renamed={"summary": "tally"},
)


def data_of_format_1(study: Stored) -> Stored:
    digest = study["digest"]
    extremes = digest["extremes"] | {"positions": digest["extremes"]["numbers"]}
    return study | {
        "summary": digest | {"differences": digest["comparisons"], "extremes": extremes}
    }
