"""Fits that give no band, or one at a level that was probably not meant."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk import exceptions
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._band.fitting import normal_bound
from kotlarski_sk._data.errors import as_given
from kotlarski_sk._messages import Advice, Message, Setting
from kotlarski_sk._methods.common.result import Outcome
from kotlarski_sk._methods.common.settings import LARGEST_AUTOMATIC_M


def low_level(fitted: FittedBand) -> Iterator[exceptions.KotlarskiWarning]:
    alpha = fitted.settings.alpha
    if alpha > 0.5:
        yield exceptions.LowConfidenceWarning(
            Message(
                Setting("alpha", alpha),
                f" asks for a band that holds with probability {1 - alpha:.3g} only. ",
                *(f"For a level of {alpha:g}, set ", Setting("alpha", 1 - alpha), "."),
            )
        )


def no_band(fitted: FittedBand) -> Iterator[exceptions.KotlarskiWarning]:
    data, outcome, chosen = fitted.data, fitted.result.outcome, fitted.result.chosen
    uses_M = fitted.settings.uses_M
    units = (
        "" if data.standardize or not uses_M else " M is in the data's units: try standardize=True."
    )
    if outcome is Outcome.UNINFORMATIVE and data.uninformative_reason is None:
        yield exceptions.UninformativeDataWarning(
            Message(
                f"The data say nothing about the density. {data.sample.size:.0f} rows are too few ",
                *("for a critical value at ", Setting("alpha", fitted.settings.alpha)),
                f" and {chosen.frequencies.size} frequencies. Use more rows or ",
                Advice("a larger alpha.", "a lower --level."),
            )
        )
    elif outcome is Outcome.UNINFORMATIVE and as_given(data).uninformative_reason is None:
        yield exceptions.UninformativeDataWarning(
            f"The data say nothing about the density. {data.uninformative_reason}"
        )
    elif outcome is Outcome.EMPTY:
        diagnostics = Advice("diagnostics_", "the diagnostics")
        remedy = Message("Nor does a larger M help, so check the model with ", diagnostics)
        if np.isfinite(chosen.smallest_M):
            remedy = Message(
                f"The smallest M that the data allow is about {chosen.smallest_M:.3g}. ",
                *("Choose one well above that, or ", Setting("M", "auto")),
            )
        problem = f"No density with M={chosen.M:g} fits the data, so the band is NaN. "
        yield exceptions.EmptyBandWarning(Message(problem, remedy, ".", units))
    elif outcome is Outcome.REJECTED and uses_M and normal_bound(data) > LARGEST_AUTOMATIC_M:
        yield exceptions.ModelRejectedWarning(
            f"X has mean {data.centre:.3g} and sd {data.spread:.3g}, too far from 0 and 1 for any "
            f"reasonable M, so the band is [0, inf).{units}"
        )
    elif outcome is Outcome.REJECTED:
        densities = "smooth density fits the data at any reasonable M" if uses_M else "density fits"
        yield exceptions.ModelRejectedWarning(
            f"The model is rejected: no {densities}, so "
            "the band is [0, inf). X may be discrete, or the errors may depend on it or on "
            f"each other. Plot the difference of the measurements against their mean.{units}"
        )
