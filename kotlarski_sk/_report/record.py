"""A fitted band as plain values, for JSON."""

from typing import Any

from kotlarski_sk._arrays import Array
from kotlarski_sk._band.fitted_band import FittedBand
from kotlarski_sk._diagnostics.diagnostics import diagnose
from kotlarski_sk._diagnostics.discreteness import resolution
from kotlarski_sk._report import spread, summary, wording
from kotlarski_sk._report.answers import Questions
from kotlarski_sk._report.coefficients import first_step_record
from kotlarski_sk._report.formatting import plain
from kotlarski_sk._report.table import table_of


def as_record(fitted: FittedBand, x: Array, subject: str, asked: Questions) -> dict[str, Any]:
    """Users' programs read these keys, so they may be added to and never removed or redefined."""
    settings, chosen, diagnostics = (
        fitted.settings,
        fitted.result.chosen,
        dict(vars(diagnose(fitted))),
    )
    table = table_of(fitted, asked)
    warnings = dict.fromkeys([*diagnostics.pop("warnings"), *table.warnings])
    record = {
        "quantity": subject,
        "outcome": fitted.result.outcome.value,
        "settings": {
            "method": settings.method,
            "level": round(1 - settings.alpha, 15),
            "q": chosen.q,
            "q_rule": summary.origin(settings.q),
            "M": chosen.M,
            "M_rule": summary.origin(settings.M),
            "smallest_M": chosen.smallest_M,
            "critical_value": chosen.critical_value,
            "frequencies": chosen.frequencies,
            "loc": fitted.data.loc,
            "scale": fitted.data.scale,
            "power": fitted.data.power,
            "power_was_chosen": fitted.data.power_was_chosen,
        },
        "claim": wording.claim(fitted),
        "assumption": summary.assumption(fitted, subject),
        "diagnostics": diagnostics,
        "warnings": list(warnings),
        "band": fitted.table(x),
        "kind": wording.kind(fitted),
        "resolution": resolution(fitted.data),
        **spread.answers(fitted, asked),
        "estimates": table.to_records(),
        "n_single_rows": fitted.data.n_singles,
        **first_step_record(fitted.data, settings.alpha),
    }
    return dict(plain(record))
