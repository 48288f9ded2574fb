"""Survey designs that say little about the variance, or whose scale seems wrong."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._messages import Message, Setting
from kotlarski_sk._survey.design import Replicates
from kotlarski_sk.exceptions import DesignWarning

_FEW_DEGREES = 8  # the NCHS standards for proportions (Parker et al., 2017) ask for as many
_MOST_SCALE_RATIO = 1.8  # the usual mistakes are a factor of two or more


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
        ratio = design.scales.mean() / design.implied_scale
        if abs(np.log(ratio)) > np.log(_MOST_SCALE_RATIO):
            yield DesignWarning(
                Message(
                    Setting("replicate_scale"),
                    f" is {design.scales.mean():.3g}, but the spread of the replicate weights "
                    f"implies {design.implied_scale:.3g}. If it is wrong, the band is too "
                    f"{'narrow' if ratio < 1 else 'wide'}. Check it against the survey's "
                    "documentation, or leave it out.",
                )
            )
