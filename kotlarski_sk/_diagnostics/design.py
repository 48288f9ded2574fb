"""Survey designs that say little about the variance, or whose scale seems wrong."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._messages import Advice, Message, Setting
from kotlarski_sk._survey.design import Replicates
from kotlarski_sk.exceptions import DesignWarning

_FEW_DEGREES = 8  # the NCHS standards for proportions (Parker et al., 2017) ask for as many
_MOST_SCALE_RATIO = 1.8  # the usual mistakes are a factor of two or more
_MOST_UNEVEN = 1.3  # strata of two clusters and of three differ by 4 / 3
_LEAST_JACKKNIFE_SCALE = 0.4  # a small bootstrap's are far less, and uneven by chance
_MOST_OUT_OF_STEP = 0.05  # of the rows


def doubtful_design(data: PreparedData) -> Iterator[DesignWarning]:
    design = data.sample.design
    if design is None:
        return
    if design.degrees_of_freedom < _FEW_DEGREES:
        yield DesignWarning(
            f"The design has {design.degrees_of_freedom} degree(s) of freedom, so it says little "
            "about the variance. The band is widened for that, and may be very wide. Check that "
            "the clusters and strata are the right columns, or pool more clusters."
        )
    if isinstance(design, Replicates):
        yield from _rows_out_of_step(design)
        yield from _doubtful_scale(design)


def _rows_out_of_step(design: Replicates) -> Iterator[DesignWarning]:
    if (share := design.spread.out_of_step.mean()) > _MOST_OUT_OF_STEP:
        yield DesignWarning(
            Message(
                f"In {share:.0%} of the rows the replicate weights are far from the row's weight, "
                "and were brought in step with it. Check that ",
                Advice("sample_weight", "--weights"),
                " gives the full sample's weights that go with these replicates.",
            )
        )


def _doubtful_scale(design: Replicates) -> Iterator[DesignWarning]:
    given, spread = design.given_scales, design.spread
    if given is None:
        return
    counted = (given > 0) & (spread.shares > 1e-9)
    if not counted.any():
        return
    implied, shares = spread.scales[counted], spread.shares[counted]
    ratios = given[counted] / implied
    ratio, stated = np.average(ratios, weights=shares), given[counted].mean()
    jackknife = implied.min() > _LEAST_JACKKNIFE_SCALE
    if abs(np.log(ratio)) > np.log(_MOST_SCALE_RATIO):
        found = f"{stated / ratio:.3g}. If it is wrong, the band is too "
        found += "narrow" if ratio < 1 else "wide"
    elif jackknife and not np.ptp(given) and _MOST_UNEVEN * ratios.min() < min(1, ratios.max()):
        found = (
            f"scales from {implied.min():.3g} to {implied.max():.3g}, as in a jackknife whose "
            "strata differ in size. The band may then be too narrow"
        )
    else:
        return
    yield DesignWarning(
        Message(
            Setting("replicate_scale"),
            f" is {stated:.3g}, but the spread of the replicate weights implies {found}. Check it "
            "against the survey's documentation, or leave it out.",
        )
    )
