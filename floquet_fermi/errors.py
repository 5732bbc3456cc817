"""The errors that the package raises on purpose."""

import importlib
from types import ModuleType


class FloquetFermiError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(FloquetFermiError, ValueError):
    """The input is wrong. The message names the cause and the fix."""


class LimitError(InputError):
    """The input is past a stated limit on size."""


class MissingExtraError(FloquetFermiError, ImportError):
    """An optional dependency is not installed. The message gives the install command."""


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs the "{extra}" extra ({error}). '
            f'In a clone of the project, run: pip install ".[{extra}]"'
        ) from error
