"""What a reader assumed and what it doubts, for whoever is collecting. With no collector they are dropped."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice

from gridfolio.errors import InputError


@dataclass
class Notes:
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_current: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def collecting(notes: Notes | None = None) -> Iterator[Notes]:
    notes = notes or Notes()
    token = _current.set(notes)
    try:
        yield notes
    finally:
        _current.reset(token)


def assume(text: str) -> None:
    if (notes := _current.get()) and text not in notes.assumed:
        notes.assumed.append(text)


def warn(text: str) -> None:
    if (notes := _current.get()) and text not in notes.warnings:
        notes.warnings.append(text)


@contextmanager
def about(file: object) -> Iterator[None]:
    """Puts a file's name before the errors and warnings that arise within."""

    def named(text: str) -> str:
        if text.startswith((f"{file}:", f"{file},")):
            return text
        return f"{file}, {text}" if text.startswith("line ") else f"{file}: {text}"

    try:
        with collecting() as notes:
            yield
    except InputError as error:
        raise InputError(named(str(error))) from None
    for text in notes.assumed:
        assume(text)
    for text in notes.warnings:
        warn(named(text))


def listed(names: Iterable[object], most: int = 20) -> str:
    first = [f"'{name}'" for name in islice(names, most + 1)]
    return ", ".join(first[:most]) + (" and more" if len(first) > most else "")


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 'es' if thing.endswith(('s', 'ch')) else 's'}"
