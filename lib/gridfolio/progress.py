"""Long work says what it is doing here; whoever shows progress listens. With no listener it is silent."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_listeners: list[Callable[[str], None]] = []


def report(step: str) -> None:
    if _listeners:
        _listeners[-1](step)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


def muted() -> AbstractContextManager[None]:
    """For work whose own steps are too small to report."""
    return listening(lambda step: None)
