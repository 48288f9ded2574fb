"""A scorer for scikit-learn's searches."""

from typing import Any

from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest

from kotlarski_sk._band.scoring import width_score
from kotlarski_sk._estimators.band import KotlarskiBand
from kotlarski_sk._estimators.search import SieveDimensionSearch
from kotlarski_sk.exceptions import ParameterError


def width_scorer(
    estimator: Any,
    Y: Any,
    y: Any = None,
    sample_weight: Any = None,
    *,
    covariates: Any = None,
    occasion_covariates: Any = None,
) -> float:
    """Reward a narrow band that held-out rows do not contradict. Pass it as ``scoring``.

    Use it to choose q or the power. **Do not search over M or alpha with it.** A smaller M or a
    larger alpha always narrows the band, and held-out rows are too few to show most of the bands
    that miss, so such a search only rewards overconfidence and voids the guarantee.

    Parameters
    ----------
    estimator : KotlarskiBand, SieveDimensionSearch, or a Pipeline that ends in one
        Already fitted.
    Y, y, sample_weight, covariates, occasion_covariates
        The held-out rows, as for `KotlarskiBand.score`.

    Returns
    -------
    float
        Minus the band's mean width within 3 sd of the mean, in standardised units, so higher is
        better. Where the held-out rows put a local mean of the density outside the band by more
        than chance, 40 times the excess is subtracted. A wrong scale and a fit without a band are
        scored as in `KotlarskiBand.score`.

    See Also
    --------
    SieveDimensionSearch : A faster search over q.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from kotlarski_sk import KotlarskiBand, width_scorer
    >>> from kotlarski_sk.datasets import make_measurements
    >>> band = KotlarskiBand(method="direct", M=15)
    >>> search = GridSearchCV(band, {"q": [2, 4, 32]}, scoring=width_scorer, cv=3)
    >>> search.fit(make_measurements().Y).best_params_
    {'q': 32}
    """
    while isinstance(estimator, Pipeline):
        Y = estimator[:-1].transform(Y) if len(estimator) > 1 else Y
        estimator = estimator[-1]
    if isinstance(estimator, SieveDimensionSearch):
        estimator = estimator._best()
    if not isinstance(estimator, KotlarskiBand):
        raise ParameterError(
            f"width_scorer needs a band, and {type(estimator).__name__} has none. Give a "
            "KotlarskiBand, or leave scoring out."
        )
    fitted = estimator._solved()
    held_out = estimator._held_out(Y, sample_weight, covariates, occasion_covariates)
    return width_score(fitted, held_out)


def _routing() -> MetadataRequest:
    """Weights and covariates that are routed to a search always reach the scorer."""
    request: Any = MetadataRequest(owner="width_scorer")
    for name in ("sample_weight", "covariates", "occasion_covariates"):
        request.score.add_request(param=name, alias=True)
    return request


vars(width_scorer)["get_metadata_routing"] = _routing
