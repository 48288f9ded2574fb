"""The stored form of the denoiser."""

from kotlarski_sk._posterior.linear import LinearPredictor
from kotlarski_sk._posterior.model import Model
from kotlarski_sk._posterior.posterior import Posterior
from kotlarski_sk._posterior.units import Units
from kotlarski_sk._power.long_run import LongRunMap
from kotlarski_sk._storage.first_step import FIRST_STEP
from kotlarski_sk._storage.forms import Form

_MODEL = Form(Model, "log_densities shape_means shape_sds means scales trend unevenness gains")
POSTERIOR = Form(
    Posterior,
    "origins unit rival_share linear_share",
    {
        "model": _MODEL,
        "rival": _MODEL,
        "linear": Form(LinearPredictor, "means variances reach mean_square"),
        "long_run": Form(LongRunMap, "power points shifts"),
    },
)
UNITS = Form(Units, "power lowest", {"posterior": POSTERIOR})
DENOISER = Form(dict, "lowest note", {"posterior": POSTERIOR, "step": FIRST_STEP})
