"""The form in which a fit is pickled: plain values and arrays, and none of our private classes.

The classes can then change without locking users out of what they stored. A change to these
keys needs a new format number, and a migration from each earlier one in `restore_study`.
"""

from dataclasses import asdict
from typing import Any

from kotlarski_sk._core.digest import Digest
from kotlarski_sk._core.lattice import Lattice
from kotlarski_sk._core.tally import Comparisons, Extremes
from kotlarski_sk._estimators.study import Study
from kotlarski_sk.exceptions import FileError

FORMAT = 1


def store_study(study: Study) -> dict[str, Any]:
    return {"format": FORMAT, **asdict(study)}


def restore_study(stored: dict[str, Any]) -> Study:
    if stored["format"] > FORMAT:
        raise FileError(
            f"This estimator was stored in format {stored['format']}, and this version of "
            f"kotlarski-sk reads up to format {FORMAT}. Upgrade the package."
        )
    fields = stored["digest"]
    parts = {
        "lattice": Lattice(**fields["lattice"]),
        "comparisons": Comparisons(**fields["comparisons"]),
        "extremes": Extremes(**fields["extremes"]),
    }
    digest = Digest(**(fields | parts))
    return Study(digest, stored["names"], stored["weight_type"], stored["standardize"])
