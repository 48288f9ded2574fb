"""The arguments that describe a survey design, checked and converted."""

from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._input import validation
from kotlarski_sk._input.alignment import check_aligned
from kotlarski_sk._input.frames import is_dask
from kotlarski_sk._input.labels import as_column, as_labels, label_text
from kotlarski_sk._input.rows import Rows
from kotlarski_sk._messages import Advice, Message, Row, Setting
from kotlarski_sk._survey.design import Clusters, Design, Replicates
from kotlarski_sk.exceptions import DataError, ParameterError

_FROM_ZERO = Advice(" (counting from 0)")


class DesignArguments(NamedTuple):
    """The arguments of `fit` that describe a design, as the user gave them."""

    clusters: Any = None
    strata: Any = None
    replicate_weights: Any = None
    replicate_scale: Any = None

    @property
    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value is not None]

    def check(self, Y: Any) -> None:
        """Refuse, before any long pass over the data, a design that cannot be used."""
        given = self.given
        if "replicate_scale" in given and "replicate_weights" not in given:
            raise ParameterError(
                Message(Setting("replicate_scale"), " needs ", Setting("replicate_weights"), ".")
            )
        if "replicate_weights" in given and given[0] != "replicate_weights":
            raise ParameterError(
                Message(
                    *("Give either ", Setting(given[0]), " or ", Setting("replicate_weights")),
                    ". Replicate weights already carry the clusters and strata.",
                )
            )
        if given and any(map(is_dask, (Y, *self))):
            raise DataError(
                f"{given[0]} cannot be used with Dask, since a design needs all its rows in one "
                "place. Call compute() on the data, or pass them to partial_fit in batches."
            )

    def read(self, rows: Rows, used: Array, first_row: int = 0) -> Design:
        """The design of the `used` positions of the rows, which come after `first_row` others."""
        if self.replicate_weights is None:
            return _clusters(self, rows, used, first_row)
        return _replicates(self, rows, used, rows.each_weight[used])


def _clusters(design: DesignArguments, rows: Rows, used: Array, first_row: int) -> Clusters:
    """Without clusters each row is one, and without strata there is one stratum."""
    count = rows.shape[0]
    texts = {
        "strata": np.full(count, "all"),
        "clusters": (first_row + np.arange(count)).astype(str),
    }
    for name in design.given:
        column = as_column(getattr(design, name), name)
        check_aligned(column, rows, name)
        labels = as_labels(column, name)
        absent = used[labels.codes[used] < 0]
        if absent.size:
            raise DataError(
                Message(
                    *(Setting(name), " has no label in ", Row(int(absent[0])), _FROM_ZERO),
                    f", and in {absent.size - 1:,} more row(s) with measurements. Fill those in, "
                    "or give the rows a weight of zero.",
                )
            )
        texts[name] = np.array([*map(label_text, labels.names), ""])[labels.codes]
    # Rows that are not used still show that their clusters were drawn.
    labelled = (texts["strata"] != "") & (texts["clusters"] != "")
    places = np.cumsum(labelled) - 1
    return Clusters.of(texts["strata"][labelled], texts["clusters"][labelled], places[used])


def _replicates(design: DesignArguments, rows: Rows, used: Array, weights: Array) -> Replicates:
    name = "replicate_weights"
    given = validation.as_table(design.replicate_weights, name)
    check_aligned(given, rows, name, ndim=2)
    values = validation.as_floats(given, name)[used]
    if values.shape[1] < 2:
        raise DataError(Message(Setting(name), " needs two columns or more, one a replicate."))
    # Calibration can make a few replicate weights negative, and they are used as they are.
    broken = used[~np.isfinite(values).all(axis=1)]
    if broken.size:
        raise DataError(
            Message(
                *(Setting(name), " is missing or infinite in ", Row(int(broken[0])), _FROM_ZERO),
                ". A replicate that leaves a unit out gives it a weight of zero.",
            )
        )
    scales = design.replicate_scale
    if scales is not None:
        scales = validation.as_floats(scales, "replicate_scale")
        in_range = np.all((scales >= 0) & (scales < np.inf)) and scales.any()
        if scales.shape not in ((), values.shape[1:]) or not in_range:
            problem = (
                f" must be a number above zero, or one for each of the {values.shape[1]} "
                "replicates, of which some may be zero."
            )
            raise ParameterError(Message(Setting("replicate_scale"), problem))
        scales = np.full(values.shape[1], scales)
    return Replicates(values / weights[:, None], scales)
