"""The stored form of a regression. It holds no rows."""

from typing import Any

from kotlarski_sk._first_step.model import Coding
from kotlarski_sk._input.regression import Columns
from kotlarski_sk._regression.calibration import LinearPrediction
from kotlarski_sk._regression.curve import Grid
from kotlarski_sk._regression.fitting import Regression
from kotlarski_sk._regression.intervals import Coefficients
from kotlarski_sk._regression.posterior import JointPosterior
from kotlarski_sk._regression.prediction import Predictor
from kotlarski_sk._regression.regressors import Scaling
from kotlarski_sk._regression.smoothing import Curve
from kotlarski_sk._report.regression import Report
from kotlarski_sk._storage.forms import Form
from kotlarski_sk._storage.posteriors import UNITS


class _Each(Form):
    """The form of a list of values."""

    def _plain(self, value: Any) -> Any:
        return list(map(super()._plain, value))

    def _rebuilt(self, stored: Any) -> Any:
        return list(map(super()._rebuilt, stored))


_COEFFICIENTS = Form(Coefficients, "values ratios covariance degrees_of_freedom unknown")
_FIT = Form(
    Regression,
    "family alpha method reliabilities separated obstacle",
    {
        "naive": _COEFFICIENTS,
        "corrected": _COEFFICIENTS,
        "curve": Form(Curve, "points heights half_widths naive span"),
    },
)
_COLUMNS = Form(Columns, "names noisy", {"coding": Form(Coding, "names levels named")})
_REPORT = Form(
    Report,
    "outcome smooth powers n_rows n_used facts warnings note",
    {"fit": _FIT, "columns": _COLUMNS},
)
_UNITS = _Each(UNITS.kind, UNITS.plain, UNITS.nested, UNITS.renamed)
_PREDICTOR = Form(
    Predictor,
    "family coefficients",
    {
        "scaling": Form(Scaling, "gains offsets centres scales kept"),
        "linear": Form(LinearPrediction, "slopes covariance errors"),
        "posterior": Form(JointPosterior, "error_variances tilt", {"units": _UNITS}),
        "grid": Form(Grid, "regressor low high"),
    },
)
REGRESSION = Form(dict, "", {"report": _REPORT, "predictor": _PREDICTOR})
