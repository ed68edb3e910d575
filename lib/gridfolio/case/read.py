"""From a case file to a checked case."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gridfolio.case.model import Case, report
from gridfolio.case.text import read_yaml
from gridfolio.io.notes import collecting


def read_case(source: str | PathLike[str] | Mapping[str, Any]) -> Case:
    """Read and check a case file, or a mapping with the same fields. Raises `InputError` for a wrong one.

    What is legal but implausible is in the case's `warnings`.
    """
    with collecting() as said:
        path, fields = (None, dict(source)) if isinstance(source, Mapping) else (Path(source), read_yaml(Path(source)))
    context = {"folder": path.parent, "files": [path], "notes": said} if path else None
    try:
        return Case.model_validate(_without_blanks(fields), context=context)
    except ValidationError as failure:
        raise report(path, [(error["loc"], error["msg"]) for error in failure.errors()]) from None


def _without_blanks(fields: dict[str, Any]) -> dict[str, Any]:
    """A field left with no value, as when its items are commented out, takes its default."""
    return {
        key: _without_blanks(value) if type(value) is dict else value
        for key, value in fields.items()
        if value is not None
    }
