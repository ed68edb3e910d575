"""Compiled code is kept on disk wherever numba can write, and is otherwise compiled in each process."""

from collections.abc import Callable
from typing import Any

from numba import njit


def cached_njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """numba's `njit` with these options and, if some folder can take it, a cache."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # It can write neither beside the source, nor in the user's cache or NUMBA_CACHE_DIR.
            return njit(**options)(function)

    return decorate
