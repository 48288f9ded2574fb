"""The rows of a survey. They are kept one by one, since the summary forgets their clusters."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data import validation
from kotlarski_sk._data.alignment import check_aligned
from kotlarski_sk._data.design import Clusters, Design, Replicates
from kotlarski_sk._data.frames import is_dask
from kotlarski_sk._data.labels import as_column, as_labels
from kotlarski_sk._data.pairing import paired
from kotlarski_sk._data.power import transformed
from kotlarski_sk._messages import Advice, Message, Row, Setting
from kotlarski_sk.exceptions import DataError, ParameterError

# A replicate raises some weights and lowers others, and a unit's weights average near its own.
_MOST_RATIO = 1.5
_FROM_ZERO = Advice(" (counting from 0)")


class DesignArguments(NamedTuple):
    """The arguments of `fit` that describe a design, as the user gave them."""

    clusters: Any
    strata: Any
    replicate_weights: Any
    replicate_scale: Any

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


@dataclass(frozen=True)
class SurveyRows:
    """The usable rows as pairs, with their design, which is one of `clusters` and `replicates`."""

    groups: Array
    pairs: Array
    weights: Array
    clusters: Clusters | None
    replicates: Replicates | None
    arguments: tuple[str, ...]

    @classmethod
    def read(
        cls,
        Y: Any,
        sample_weight: Any,
        power: float | None,
        design: DesignArguments,
        first_row: int,
    ) -> "SurveyRows":
        """From measurements and weights that have passed their checks, after `first_row` others."""
        table = validation.as_table(Y, "Y")
        rows = validation.as_floats(table, "Y")
        rows = rows if power is None else transformed(rows, power)
        weights = validation.as_floats(
            1 if sample_weight is None else sample_weight, "sample_weight"
        )
        weights = np.broadcast_to(weights, len(rows))
        used = np.flatnonzero((np.count_nonzero(~np.isnan(rows), axis=1) >= 2) & (weights > 0))
        columns, weights = rows[used].T, weights[used]
        pairs, groups, _ = paired(columns, ~np.isnan(columns), weights)
        if design.replicate_weights is None:
            parts = _clusters(design, table, used, first_row), None
            return cls(np.asarray(groups), pairs, weights, *parts, tuple(design.given))
        replicates = _replicates(design, table, used, weights)
        return cls(np.asarray(groups), pairs, weights, None, replicates, tuple(design.given))

    @property
    def design(self) -> Design:
        design = self.clusters or self.replicates
        assert design is not None
        return design

    def followed_by(self, other: "SurveyRows") -> "SurveyRows":
        """These rows and the other's, which came with the same `arguments`."""
        clusters = replicates = None
        if self.clusters and other.clusters:
            clusters = self.clusters.followed_by(other.clusters)
        elif self.replicates and other.replicates:
            first, second = self.replicates, other.replicates
            alike = np.array_equal(np.array(first.given_scales), np.array(second.given_scales))
            if first.ratios.shape[1] != second.ratios.shape[1] or not alike:
                raise DataError(
                    "This batch has another number of replicate weights, or another "
                    "replicate_scale, than the earlier ones. Give the same with every batch."
                )
            replicates = first.followed_by(second)
        return SurveyRows(
            np.append(self.groups, other.groups),
            np.hstack([self.pairs, other.pairs]),
            np.append(self.weights, other.weights),
            clusters,
            replicates,
            self.arguments,
        )


def _clusters(design: DesignArguments, table: Any, used: Array, first_row: int) -> Clusters:
    """Without clusters each row is one, and without strata there is one stratum."""
    count = table.shape[0]
    texts = {
        "strata": np.full(count, "all"),
        "clusters": (first_row + np.arange(count)).astype(str),
    }
    for name in design.given:
        column = as_column(getattr(design, name), name)
        check_aligned(column, table, name)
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


def label_text(label: Any) -> str:
    """The same for 7 and 7.0, since a missing value turns a batch's whole numbers into floats."""
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)


def _replicates(design: DesignArguments, table: Any, used: Array, weights: Array) -> Replicates:
    name = "replicate_weights"
    given = validation.as_table(design.replicate_weights, name)
    check_aligned(given, table, name, ndim=2)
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
        if scales.shape not in ((), values.shape[1:]) or not np.all(
            (scales > 0) & (scales < np.inf)
        ):
            problem = f" must be a number above zero, or {values.shape[1]} of them."
            raise ParameterError(Message(Setting("replicate_scale"), problem))
        scales = np.full(values.shape[1], scales)
    return Replicates(values / weights[:, None], scales)


def check_replicates(replicates: Replicates, weights: Array) -> None:
    """Refuse replicate weights that do not go with the weights, once all rows are in."""
    logs = np.log(np.maximum(replicates.ratios.mean(axis=1), 1e-300))
    if np.median(np.abs(logs)) > np.log(_MOST_RATIO):
        raise DataError(
            Message(
                f"A typical row's replicate weights are {np.exp(np.median(logs)):.3g} times its "
                "weight. Give the full sample's weights too, as ",
                Advice("sample_weight", "--weights"),
                ". If the replicates are factors, multiply them by those weights.",
            )
        )
    if not np.ptp(replicates.ratios, axis=0).any():
        raise DataError(
            "No replicate changes the weights of the rows used against each other, so they show no "
            "variance. Check that the columns are the replicate weights, or use a larger group."
        )
    if not (weights @ replicates.ratios > 0).all():
        raise DataError(
            "A replicate gives no weight to any row that is used, so these rows lie in too few "
            "clusters. Use a larger group."
        )
