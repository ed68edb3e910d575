"""The errors that reach a user as a message, with no traceback."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

_MOST_LISTED = 32


class InputError(ValueError):
    """A file, parameter or argument is wrong. The message names it and says how to mend it."""


class UnknownNameError(InputError, KeyError):
    """A model has no variable or constraint of this name."""

    def __str__(self) -> str:
        kind, name, valid = self.args
        see = f"`model.{kind}s`" if kind in ("variable", "constraint") else ""
        return f"there is no {kind} called '{name}'; {suggest(name, valid, see)}"


class SolverError(RuntimeError):
    """A solver or a method gave a result that cannot be right, such as a bound that its own solution beats."""


class UnboundedError(InputError, SolverError):
    """A model's objective can improve without end."""

    def __str__(self) -> str:
        return "the model is unbounded: some variable earns without limit; give it a bound"


class BuildError(RuntimeError):
    """A notebook or the book failed to build from valid input."""


def suggest(wrong: object, valid: Iterable[object], see: str = "") -> str:
    """The end of a message about an unknown name: a valid one that is near it, or else what the valid ones are.

    `see` says where to find them all, should they be too many to list.
    """
    names = list(dict.fromkeys(map(str, valid)))
    if not names:
        return "there are none"
    if near := _near(str(wrong), names):
        return f"did you mean '{near}'?" + f" (choices: {', '.join(names)})" * (1 < len(names) <= 12)
    if len(names) <= _MOST_LISTED:
        return f"the {'choices are' if names[1:] else 'only choice is'} {', '.join(names)}"
    if all(name.isdecimal() for name in names):
        some = f"from {min(names, key=int)} to {max(names, key=int)}"
    else:
        some = f"such as {', '.join(names[:3])}"
    return f"there are {len(names):,}, {some}" + f"; see {see}" * bool(see)


def _near(wrong: str, names: list[str]) -> str | None:
    """A name that it misspells, or whose words it gives only some of. No number is a misspelling of another."""

    def words(name: str) -> list[str]:
        return re.findall(r"[^\W_]+", name.lower())

    def likeness(name: str) -> float:
        return SequenceMatcher(None, "".join(own), "".join(words(name))).ratio()

    if "".join(own := words(wrong)).isdecimal():
        return None
    if likeness(nearest := max(names, key=likeness)) >= 0.75:
        return nearest
    longer = [name for name in names if set(own) <= set(words(name))]
    return max(longer, key=likeness) if len("".join(own)) > 3 and 0 < len(longer) <= 3 else None
