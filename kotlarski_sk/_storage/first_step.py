"""The stored form of a first step."""

from kotlarski_sk._first_step.model import Coding, Effect, FirstStep
from kotlarski_sk._storage.forms import Form

_EFFECT = Form(
    Effect, "coefficients reference errors", {"coding": Form(Coding, "names levels named")}
)
FIRST_STEP = Form(
    FirstStep,
    "loadings intercepts loading_errors origin_error variance_error",
    {"covariates": _EFFECT, "occasions": _EFFECT},
)
