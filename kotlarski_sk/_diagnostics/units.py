"""The checks of the data, as they bear on each unit's estimate."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk import exceptions
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._diagnostics.checks import data_warnings
from kotlarski_sk._diagnostics.reliability import reliability
from kotlarski_sk._messages import Message, Setting, reworded
from kotlarski_sk._posterior.start import quantiles
from kotlarski_sk.exceptions import KotlarskiWarning

_ALLOWED_FOR = (exceptions.LevelDependentErrorWarning, exceptions.SelectionWarning)
_FROM_MOMENTS = (exceptions.LowReliabilityWarning, exceptions.UninformativeDataWarning)
_CLEAR_AGREEMENT, _STANDARD_ERRORS = 0.2, 4.0

# The checks say what a finding does to the band. These are replaced in order.
_REWORDED = {
    "They were used as they are and distort the band": (
        "Such a value counts for little if the rest of its row contradicts it, and is believed "
        "otherwise"
    ),
    "band is (far )?too narrow": "fit follows the noise too closely",
    r"(?<=\b[Tt]he )band\b": "result",
    r"\ba band\b": "a fit",
    "about the density": "about the units' true values",
}


def unit_warnings(data: PreparedData) -> Iterator[KotlarskiWarning]:
    """The data's warnings, less those for what the posterior allows for."""
    for warning in data_warnings(data):
        if isinstance(warning, _FROM_MOMENTS) and _moments_mislead(data):
            continue
        if isinstance(warning, exceptions.LowReliabilityWarning):
            yield type(warning)(
                f"The reliability is {reliability(data):.2f}: a measurement is mostly error, so "
                "the estimates lie near the mean, and the intervals rest on a poorly known law of "
                "X and may be too narrow. Add measurements of each unit."
            )
        elif not isinstance(warning, _ALLOWED_FOR):
            yield reworded(warning, _REWORDED)


def unsuitable_power(power: float | None, excess: float | None) -> Iterator[KotlarskiWarning]:
    """A power under which the long-run means would average `excess` times the measurements."""
    if excess is not None:
        yield exceptions.ModelRejectedWarning(
            Message(
                *("With ", Setting("power", power), " the units' long-run means would average "),
                f"{excess:.3g} times the measurements, so they were estimated with ",
                Setting("power", 1),
                ". Many zeros or a few huge values can cause this.",
            )
        )


def _moments_mislead(data: PreparedData) -> bool:
    """Whether wild values hide an agreement from the covariance.

    The agreement is in the side of the median (Blomqvist, 1950), scaled as a normal correlation.
    """
    sample = data.sample
    first, second = (
        np.sign(values - quantiles(values, sample.mass, 0.5))
        for values in (sample.first, sample.second)
    )
    sides = sample.mass @ (first * second)
    if sides <= max(_CLEAR_AGREEMENT, _STANDARD_ERRORS / np.sqrt(sample.size)):
        return False
    spreads = np.sqrt(np.diag(sample.covariance)).prod()
    return bool(np.sin(np.pi / 2 * sides) * spreads > 2 * sample.covariance[0, 1])
