"""The stored forms of a band and of a Li–Vuong estimate, and their earlier formats."""

from typing import Any

from kotlarski_sk._methods.common.settings import Settings, Settled
from kotlarski_sk._storage.data import DATA, data_of_format_1
from kotlarski_sk._storage.forms import Form, Stored

_SETTINGS = Form(
    Settings,
    "method q M alpha critical_value max_frequency n_frequencies n_bootstrap max_iter seed edition",
)
BAND = Form(
    dict, "announced", {"data": DATA, "settings": _SETTINGS, "settled": Form(Settled, "q M hull")}
)
LI_VUONG = Form(dict, "bandwidth kernel", {"data": DATA})


def restore_band(state: Stored) -> Any:
    """Take the stored fit, of any format, out of the pickled `state`."""
    stored = state.pop("_stored", None)
    if stored is not None and "format" not in stored:
        options = stored["options"]
        automatic = [k for k in ("q", "max_frequency", "n_frequencies") if options[k] == "auto"]
        stored = {
            "format": 2,
            "data": data_of_format_1(stored["study"]),
            "settings": options | dict.fromkeys(automatic),
            "settled": stored.get("settled") and (*stored["settled"], False),  # never a hull
            "announced": state.pop("_announced"),
        }
    if stored is not None and stored["format"] == 2 and stored["settled"]:
        stored = stored | {"settled": dict(zip(("q", "M", "hull"), stored["settled"], strict=True))}
    if stored is not None and stored["format"] == 2:
        stored = stored | {"settings": stored["settings"] | {"edition": 1}}
    return BAND.restore(stored)


def restore_li_vuong(state: Stored) -> Any:
    if "_study" not in state:
        return LI_VUONG.restore(state.pop("_stored", None))
    data = data_of_format_1(state.pop("_study"))
    return LI_VUONG.restore({"format": 1, "data": data, "bandwidth": state.pop("_bandwidth")})
