"""Microgrid and demand-response studies, rerun and refereed.

The names in `__all__` are the public interface. Submodules serve the book and may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridfolio import moved

if TYPE_CHECKING:
    from gridfolio.case.read import read_case
    from gridfolio.errors import InputError
    from gridfolio.studies.answer import Answer, solve

__all__ = ["Answer", "InputError", "read_case", "solve"]

# Loaded on first use: the command line imports this module, and must start without pandas or a solver.
_HOMES = {"Answer": "studies.answer", "InputError": "errors", "read_case": "case.read", "solve": "studies.answer"}

moved.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridfolio' has no attribute {name!r}")
    return getattr(import_module(f"gridfolio.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
