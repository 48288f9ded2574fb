"""The form in which a fit is pickled: plain values and arrays, under keys that are written out.

A new key needs a new format number and new files in tests/stored. Where an older format lacks a
key, its field takes its default.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from kotlarski_sk.exceptions import FileError

FORMAT = 3

Stored = dict[str, Any]


@dataclass(frozen=True)
class Form:
    """The keys of one class: those of `plain` values, with spaces between, and the `nested` ones.

    A key is the name of its field, unless the field has been `renamed` since a release.
    """

    kind: Callable[..., Any]
    plain: str
    nested: Mapping[str, "Form"] = field(default_factory=dict)
    renamed: Mapping[str, str] = field(default_factory=dict)

    def store(self, **parts: Any) -> Stored:
        """The parts of a whole fit, whose `kind` is dict."""
        return {"format": FORMAT} | self._plain(parts)

    def restore(self, stored: Stored | None) -> Any:
        if stored is not None and stored["format"] > FORMAT:
            raise FileError(
                f"This estimator was stored in format {stored['format']}, and this version of "
                f"kotlarski-sk reads up to format {FORMAT}. Upgrade the package."
            )
        return self._rebuilt(stored)

    @property
    def _fields(self) -> dict[str, str]:
        return {key: self.renamed.get(key, key) for key in (*self.plain.split(), *self.nested)}

    def _plain(self, value: Any) -> Any:
        if value is None:
            return None
        read = dict.__getitem__ if self.kind is dict else getattr
        stored = {key: read(value, name) for key, name in self._fields.items()}
        return stored | {key: form._plain(stored[key]) for key, form in self.nested.items()}

    def _rebuilt(self, stored: Stored | None) -> Any:
        if stored is None:
            return None
        parts = {k: form._rebuilt(stored[k]) for k, form in self.nested.items() if k in stored}
        parts = stored | parts
        return self.kind(**{name: parts[key] for key, name in self._fields.items() if key in parts})
