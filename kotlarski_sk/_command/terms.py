"""Flags whose words give a name to some columns or values, like weekend=day1,day2."""

from argparse import Namespace
from collections.abc import Collection, Sequence

from kotlarski_sk._messages import listed, quoted
from kotlarski_sk.exceptions import ParameterError

Terms = dict[str, list[str]]


def parse_terms(given: Namespace) -> None:
    """Replace the words of those flags by `Terms`."""
    given.noisy = _columns(given.noisy or [], "--noisy", given.value is not None)
    if given.noisy and given.columns is None and given.value is None:
        given.columns = next(iter(given.noisy.values()))
    words = given.occasion_covariates or []
    if given.columns and len(words) == len(given.columns) and not any("=" in w for w in words):
        words = [f"{name_for(words)}={','.join(words)}"]
    terms = _columns(words, "--occasion-covariates", given.value is not None)
    for name, columns in terms.items():
        if given.columns and len(columns) != len(given.columns):
            raise ParameterError(
                f"--occasion-covariates gives {quoted(name)} {len(columns)} columns, and it needs "
                f"one for each of the {len(given.columns)} --columns, in their order."
            )
    given.occasion_covariates = terms
    given.occasion_values = _values(given.occasion_values or [], "--occasion-values", terms)
    given.occasion_reference = _values(
        given.occasion_reference or [], "--occasion-reference", terms
    )


def name_for(columns: Sequence[str], taken: Collection[str] = ()) -> str:
    """What names such as sbp1 and sbp2 share apart from their digits, or else the first."""
    stem, *others = {"".join(c for c in name if not c.isdigit()).strip("_. ") for name in columns}
    return stem if stem and not others and stem not in taken else columns[0]


def _columns(words: Sequence[str], flag: str, long: bool) -> Terms:
    terms: Terms = {}
    for word in words:
        name, _, text = word.rpartition("=")
        columns = [text] if long else text.split(",")
        if not all(map(str.strip, columns)) or (not long and len(columns) < 2):
            form = "a column's name" if long else "a name and its columns, like day=day1,day2"
            raise ParameterError(f"{flag} takes {form}, not {quoted(word)}.")
        name = name or (text if long else name_for(columns))
        if terms.setdefault(name, columns) is not columns:
            raise ParameterError(f"{flag} has {quoted(name)} twice. Give each its own name.")
    return terms


def _values(words: Sequence[str], flag: str, covariates: Terms) -> Terms:
    terms: Terms = {}
    for word in words:
        name, _, text = word.partition("=") if "=" in word else ("", "", word)
        name = name or (next(iter(covariates)) if len(covariates) == 1 else "")
        if name not in covariates or name in terms or not text.strip():
            raise ParameterError(
                f"{flag} takes NAME=VALUE once for any of --occasion-covariates, not "
                f"{quoted(word)}. Their names are {listed(list(covariates)) or 'not given'}."
            )
        terms[name] = [value.strip() for value in text.split(",")]
    return terms
