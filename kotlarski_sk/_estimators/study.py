"""The data of one analysis, with everything that does not depend on q or M."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kotlarski_sk._core.arrays import Array
from kotlarski_sk._core.digest import Digest
from kotlarski_sk._core.evidence import Evidence
from kotlarski_sk._core.rounding import rounding_step
from kotlarski_sk._core.sample import Sample
from kotlarski_sk._estimators.inputs import LARGEST_VALUE
from kotlarski_sk.exceptions import DataError

_LEAST_ROWS = 3
_LEAST_INFORMATIVE_ROWS = 20  # under this the normal approximations mean nothing
_LEAST_CORRELATION = 2.0  # standard errors


@dataclass(frozen=True)
class Study:
    """A digest, and how to read it."""

    digest: Digest
    names: tuple[str, ...] | None
    weight_type: str
    standardize: bool

    def label(self, column: int) -> str:
        """A column as messages call it."""
        return f"column {column}" if self.names is None else repr(self.names[column])

    @property
    def quantity(self) -> str:
        """X as an axis calls it."""
        if self.names is None:
            return "True value"
        listed = self.names if len(self.names) <= 4 else (self.names[0], "…", self.names[-1])
        return f"True value behind {', '.join(listed)}"

    @property
    def n_dropped(self) -> int:
        return self.digest.n_rows - self.digest.n_used

    @property
    def survey(self) -> bool:
        """Whether the weights are survey weights, not counts."""
        if self.weight_type == "auto":
            return not self.digest.whole_weights
        return self.weight_type == "survey" and self.digest.weighted

    @cached_property
    def sample(self) -> Sample:
        """The pairs, in the data's units."""
        self._check_usable()
        sample = self.digest.sample(self.survey)
        if sample.resolution:
            return sample
        # Rounded values lie on a lattice too, past whose resolution the transform only echoes.
        return replace(sample, resolution=rounding_step(sample))

    def check_weights(self) -> None:
        if self.weight_type == "counts" and not self.digest.whole_weights:
            raise DataError(
                "weight_type='counts' needs whole numbers, and some weights are fractions. "
                "For sampling weights, set weight_type='survey'."
            )

    def _check_usable(self) -> None:
        self.check_weights()
        digest = self.digest
        if (digest.n_used if self.survey else digest.total_weight) < _LEAST_ROWS:
            weights = " and a weight above zero" if digest.weighted else ""
            raise DataError(
                f"Y has {digest.n_used} sample(s) with two measurements{weights}, among "
                f"{digest.n_rows} row(s), and at least {_LEAST_ROWS} are needed. Check that the "
                "columns are the right ones, and that each row is one unit, not one series."
            )
        if 0 < np.max(digest.highest - digest.lowest) < 1 / LARGEST_VALUE:
            raise DataError(
                f"The values of Y span less than {1 / LARGEST_VALUE:g}, too little to compute "
                "with. Multiply them by a large number."
            )

    @cached_property
    def silence(self) -> str | None:
        """Why the data say nothing about X, if they do not."""
        sample, digest = self.sample, self.digest
        if sample.size < _LEAST_INFORMATIVE_ROWS - 1e-6:
            return (
                f"The effective number of rows is {sample.size:.3g}, and a band needs at least "
                f"{_LEAST_INFORMATIVE_ROWS}. Collect more."
            )
        constant = (digest.lowest == digest.highest) & (np.diag(digest.comparisons.rows) > 2)
        if constant.any():
            column = int(np.argmax(constant))
            return (
                f"Every value in {self.label(column)} is {digest.lowest[column] + 0:g}, so it "
                "measures nothing. Leave it out, or check that it is the right column."
            )
        spreads = np.sqrt(np.diag(sample.covariance))
        correlation = sample.covariance[0, 1] / spreads.prod() if spreads.all() else 0.0
        if correlation * np.sqrt(sample.size) <= _LEAST_CORRELATION:
            return (
                f"The measurements have no clear positive covariance (correlation "
                f"{correlation:.3f} in {sample.size:,.0f} rows). Check that each row holds "
                "measurements of the same unit, in the same direction."
            )
        return None

    @property
    def centre(self) -> float:
        """The mean of X."""
        return float(self.sample.means[0])

    @cached_property
    def spread(self) -> float:
        """The sd of X or, if the data do not show it, that of the measurements."""
        covariance = self.sample.covariance
        if self.silence is None:
            return float(np.sqrt(covariance[0, 1]))
        spread = float(np.sqrt(np.trace(covariance) / 2))
        return spread if spread > 1e-12 * abs(self.centre) else max(1.0, 1e-6 * abs(self.centre))

    @property
    def origins(self) -> Array:
        """What is subtracted from each measurement before the band is fitted."""
        return self.sample.means if self.standardize else np.zeros(2)

    @property
    def loc(self) -> float:
        return float(self.origins[0])

    @property
    def scale(self) -> float:
        return self.spread if self.standardize else 1.0

    @cached_property
    def standardised(self) -> Evidence:
        """The evidence in standard units, whichever units the band is fitted in."""
        return Evidence(self.sample.rescaled(self.sample.means, self.spread), True)

    @cached_property
    def evidence(self) -> Evidence:
        """The evidence in the units of the smoothness class."""
        return self.standardised if self.standardize else Evidence(self.sample, False)

    def points(self, count: int, reach: float = 3.0) -> Array:
        """Evenly spaced points within `reach` sd of the mean."""
        return self.centre + self.spread * np.linspace(-reach, reach, count)
