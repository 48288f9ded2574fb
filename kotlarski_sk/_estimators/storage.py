"""The form in which a fit is pickled: plain values and arrays, under the keys written out here.

No key follows from the name of a class or a field, so those can change freely. A change to the
keys needs a new format number, a step in `_upgraded`, and new files in tests/stored.
"""

from typing import Any

from kotlarski_sk._data.column_differences import ColumnDifferences
from kotlarski_sk._data.column_ends import ColumnEnds
from kotlarski_sk._data.design import Clusters, Replicates
from kotlarski_sk._data.extreme_rows import ExtremeRows
from kotlarski_sk._data.lattice import Lattice
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._data.row_summary import RowSummary
from kotlarski_sk._data.single_values import SingleValues
from kotlarski_sk._data.survey_rows import SurveyRows
from kotlarski_sk._methods.settings import Settings
from kotlarski_sk._posterior.linear import LinearPredictor
from kotlarski_sk._posterior.long_run import LongRunMean
from kotlarski_sk._posterior.model import Model
from kotlarski_sk._posterior.posterior import Posterior
from kotlarski_sk.exceptions import FileError

FORMAT = 2

Stored = dict[str, Any]

# For each class, its stored keys in the order of its constructor's arguments.
_SCHEMA: dict[type, tuple[str, ...]] = {
    PreparedData: (
        "summary",
        "names",
        "weight_type",
        "standardize",
        "power",
        "power_was_chosen",
        "survey_rows",
    ),
    SurveyRows: ("groups", "pairs", "weights", "clusters", "replicates", "arguments"),
    Clusters: ("codes", "strata", "names"),
    Replicates: ("ratios", "given_scales"),
    RowSummary: (
        *("lattice", "composition", "differences", "extremes"),
        *("lowest", "highest", "n_rows", "n_used", "whole_weights"),
        *("ends", "singles", "n_zeros", "n_values"),
    ),
    Lattice: ("keys", "sums", "exponent"),
    ColumnDifferences: ("rows", "weight", "total", "squares", "above"),
    ExtremeRows: ("positions", "pairs", "columns"),
    ColumnEnds: ("values", "sums"),
    SingleValues: ("rows", "squared_weights", "centres", "powers"),
    Settings: (
        *("method", "q", "M", "alpha", "critical_value"),
        *("max_frequency", "n_frequencies", "n_bootstrap", "max_iter", "seed"),
    ),
    Posterior: (
        *("origins", "unit", "model", "rival", "rival_share"),
        *("linear", "linear_share", "long_run"),
    ),
    Model: ("log_densities", "shape_means", "shape_sds", "means", "scales", "trend", "unevenness"),
    LinearPredictor: ("means", "variances"),
    LongRunMean: ("power", "points", "shifts"),
}
# The class of the value under each key that does not hold a plain one.
_NESTED: dict[str, type] = {
    "data": PreparedData,
    "summary": RowSummary,
    "lattice": Lattice,
    "differences": ColumnDifferences,
    "extremes": ExtremeRows,
    "survey_rows": SurveyRows,
    "clusters": Clusters,
    "replicates": Replicates,
    "ends": ColumnEnds,
    "singles": SingleValues,
    "settings": Settings,
    "posterior": Posterior,
    "model": Model,
    "rival": Model,
    "linear": LinearPredictor,
    "long_run": LongRunMean,
}


def store(**parts: Any) -> Stored:
    """The parts of a fit as plain values."""
    return {"format": FORMAT} | {key: _plain(value) for key, value in parts.items()}


def restore(state: Stored) -> Stored | None:
    """Take the stored fit, of any format, out of an estimator's pickled `state`."""
    stored = _upgraded(state)
    if stored is not None and stored["format"] > FORMAT:
        raise FileError(
            f"This estimator was stored in format {stored['format']}, and this version of "
            f"kotlarski-sk reads up to format {FORMAT}. Upgrade the package."
        )
    return stored and {key: _rebuilt(key, value) for key, value in stored.items()}


def _plain(value: Any) -> Any:
    if type(value) not in _SCHEMA:
        return value
    fields = (_plain(getattr(value, name)) for name in value.__match_args__)
    return dict(zip(_SCHEMA[type(value)], fields, strict=True))


def _rebuilt(key: str, value: Any) -> Any:
    if key not in _NESTED or value is None:
        return value
    return _NESTED[key](*(_rebuilt(name, value[name]) for name in _SCHEMA[_NESTED[key]]))


def _upgraded(state: Stored) -> Stored | None:
    if "_study" in state:  # a LiVuong of format 1
        data = _data_of_format_1(state.pop("_study"))
        return {"format": FORMAT, "data": data, "bandwidth": state.pop("_bandwidth")}
    stored = state.pop("_stored", None)
    if stored is None or "format" in stored:
        return stored
    options = stored["options"]  # a KotlarskiBand of format 1
    left_open = {k: None for k in ("q", "max_frequency", "n_frequencies") if options[k] == "auto"}
    return {
        "format": FORMAT,
        "data": _data_of_format_1(stored["study"]),
        "settings": options | left_open,
        "settled": stored.get("settled") and (*stored["settled"], False),  # never a hull
        "announced": state.pop("_announced"),
    }


def _data_of_format_1(study: Stored) -> Stored:
    digest = study["digest"] | {"ends": None, "singles": None, "n_zeros": 0, "n_values": 0}
    extremes = digest["extremes"] | {"positions": digest["extremes"]["numbers"]}
    summary = digest | {"differences": digest["comparisons"], "extremes": extremes}
    added = {"power": None, "power_was_chosen": False, "survey_rows": None}
    return study | added | {"summary": summary}
