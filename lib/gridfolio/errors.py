"""The errors that reach a user as a message, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, parameter or argument is wrong. The message names it and says how to mend it."""


class UnknownNameError(InputError, KeyError):
    """A model has no variable or constraint of this name."""

    def __str__(self) -> str:
        kind, name, valid = self.args
        return f"there is no {kind} called '{name}'; {suggest(name, valid)}"


class SolverError(RuntimeError):
    """A solver or a method gave a result that cannot be right, such as a bound that its own solution beats."""


class UnboundedError(InputError, SolverError):
    """A model's objective can improve without end."""

    def __str__(self) -> str:
        return "the model is unbounded: some variable earns without limit; give it a bound"


class BuildError(RuntimeError):
    """A notebook or the book failed to build from valid input."""


def suggest(wrong: object, valid: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest valid one, and all of them if they are few."""
    names = {str(name).lower(): str(name) for name in valid}
    if not names:
        return "there are none"
    nearest = get_close_matches(str(wrong).lower(), names, n=1, cutoff=0)[0]
    choices = f" (choices: {', '.join(names.values())})" if 1 < len(names) <= 12 else ""
    return f"did you mean '{names[nearest]}'?{choices}"
