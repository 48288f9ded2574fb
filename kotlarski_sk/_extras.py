"""Late import of the packages that the extras install."""

import importlib
from types import ModuleType

from kotlarski_sk.exceptions import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs the package {module.partition('.')[0]}, which the extra '{extra}' "
            f'installs. In a clone of kotlarski-sk, run: pip install ".[{extra}]"'
        ) from error
