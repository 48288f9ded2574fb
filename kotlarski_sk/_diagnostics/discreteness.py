"""An X that takes few values, or has much of its mass at one."""

from collections.abc import Iterator

import numpy as np

from kotlarski_sk._arrays import Array
from kotlarski_sk._data.prepared import PreparedData
from kotlarski_sk._identity.linear_problem import finest_problem, linear_problem
from kotlarski_sk._methods.adaptive.point_mass import likeliest_point_mass
from kotlarski_sk.exceptions import DiscreteWarning, KotlarskiWarning, SharpPeakWarning

_COARSE_STEP = 0.25  # sd of X
_PARITY_EXCESS = 0.1
_STANDARD_ERRORS = 3

# The roughest law that is to pass has two normal modes six of their sd apart. Standardised, it has
# |φ(t)| = |cos(3t/√10)| exp(-t²/20), with peaks of 0.61 at t = 3.0 and 0.14 at t = 6.0. The
# ceiling is a bell curve on a floor, just above those peaks.
_CEILING_FLOOR, _CEILING_HEIGHT, _CEILING_WIDTH = 0.12, 1.3, 3.5

# Sharp peaks such as the exponential's and the Laplace's stay under this log Bayes factor.
# benchmarks/calibration.py counts the warnings.
_POINT_MASS_EVIDENCE = 10.0
_SHARPNESS_ERRORS = 1.5  # of the real and imaginary parts together, so about two of the modulus
_LEAST_MODULUS = 0.1  # half of what the smallest point mass that is sought would leave

# When t doubles, log |φ| grows 1.3 to 2 times for skewed and heavy-tailed laws, and 1 to 1.2 times
# with a point mass. Only well measured frequencies are compared, if they reach far enough.
_LEAST_FALL, _LARGEST_ERROR, _TELLING_FREQUENCY = 1.25, 0.05, 4.0
_SKEWED_EXCESS = 0.2  # the density band follows lognormal(1), which exceeds the ceiling by 0.12


def resolution(data: PreparedData) -> float:
    """Half the shortest wavelength that gets through the errors, in the data's units.

    After a power it grows with the level, and is given near the median.
    """
    if data.uninformative_reason is not None:
        return np.nan
    width = finest_problem(data.standardised).resolution * data.spread
    if data.power is not None:
        width *= data.as_measured(data.centre) ** (1 - data.power)
    return float(width)


def coarse_steps(data: PreparedData) -> Iterator[DiscreteWarning]:
    sample = data.standardised
    if data.tally.lattice.step or sample.step < _COARSE_STEP:
        return
    # Errors wide enough to make rounding one more independent error leave the difference as often
    # an even number of steps as an odd one.
    parity = np.exp(1j * np.pi * (sample.first - sample.second) / sample.step)
    if np.abs(sample.mass @ parity) - _STANDARD_ERRORS / np.sqrt(sample.size) > _PARITY_EXCESS:
        yield DiscreteWarning(
            f"The values come in steps of {data.sample.step:.3g}, which is "
            f"{sample.step:.2f} sd of X, and the errors are too small to blur them, so X is "
            "discrete or coarsely rounded. The band assumes a smooth density and may mislead. "
            "Use finer measurements, or a model for misclassification."
        )


def smooth_ceiling(t: Array) -> Array:
    """The largest |φ_X(t)| that passes for a smooth law's."""
    return _CEILING_FLOOR + _CEILING_HEIGHT * np.exp(-((t / _CEILING_WIDTH) ** 2))


def _keeps_falling(t: Array, modulus: Array, errors: Array) -> bool:
    """Whether |φ_X| falls steadily, as a skewed law's does. A point mass makes it level off."""
    count = int(np.argmin(np.append(errors < _LARGEST_ERROR, False)))
    if not count or t[count - 1] < _TELLING_FREQUENCY:
        return False
    modulus, errors = np.clip(modulus[:count], 1e-9, 1), errors[:count]
    rises = modulus - np.minimum.accumulate(modulus + errors) > _STANDARD_ERRORS * errors
    last, halfway = np.log(modulus[[-1, count // 2 - 1]])
    return bool(last < _LEAST_FALL * halfway and not rises.any())


def point_masses(data: PreparedData, search: bool = True) -> Iterator[KotlarskiWarning]:
    """A pile that the characteristic function shows; or with `search`, one that errors hide."""
    problem = linear_problem(data.standardised)
    t, error_modulus = problem.frequencies, np.abs(problem.error_cf)
    modulus = np.hypot(*problem.observed.reshape(2, -1)) / error_modulus
    errors = np.sqrt(np.diag(problem.covariance)[:-3].reshape(2, -1).sum(axis=0)) / error_modulus
    excess = modulus - _STANDARD_ERRORS * errors - smooth_ceiling(t)
    worst = int(np.argmax(excess))
    skewed = _keeps_falling(t, modulus, errors)
    if skewed and excess[worst] > _SKEWED_EXCESS:
        yield SharpPeakWarning(
            "X has a long tail, and most of it lies in a peak far narrower than its sd: its "
            f"characteristic function is still {min(modulus[worst], 1):.2f} at frequency "
            f"{t[worst]:.3g}. The band for the density may miss that peak. Use the bounds on "
            "shares and quantiles, which allow for it, or transform the data."
        )
    elif not skewed and excess[worst] > 0:
        yield DiscreteWarning(
            f"X seems discrete, or piled up at a value or a boundary: its characteristic function "
            f"is still {min(modulus[worst], 1):.2f} at frequency {t[worst]:.3g}, where that of a "
            "smooth law is small. The band assumes a smooth density and may miss the peak. "
            "Transform the data, or treat the units at that value separately."
        )
    # The search is slow, so it is kept for data that are sharper than the Laplace law.
    elif search and np.any(
        modulus - _SHARPNESS_ERRORS * errors > np.maximum(1 / (1 + t**2 / 2), _LEAST_MODULUS)
    ):
        found = likeliest_point_mass(problem)
        if found.log_factor > _POINT_MASS_EVIDENCE:
            width, place = resolution(data), data.centre + data.spread * found.place
            decimals = 1 - int(np.log10(width) // 1)
            place, width = round(float(data.as_measured(place)), decimals), round(width, decimals)
            yield DiscreteWarning(
                "X seems piled up at one value: the data fit far better with a point mass of "
                f"roughly {found.share:.0%} near {place + 0:.12g}. The errors hide any feature "
                f"much narrower than {width:.12g}, so the band may miss that peak and understate "
                "its probability. Use a model with a point mass, or treat those units separately."
            )
