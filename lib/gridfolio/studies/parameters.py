"""The parameters that every study takes. This module and each study's own load no solver, so they list quickly."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import BeforeValidator, Field, ValidationError

from gridfolio.errors import InputError
from gridfolio.records import Number, Record, Whole, spell


def parameter(default: Any, meaning: str, unit: str = "", **limits: Any) -> Any:
    """A field of a study's parameters, with its default, its meaning, its unit and limits such as `ge=0`."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit}, **limits)


def _items(value: Any) -> Any:
    """A list may come as text, with or without brackets, or as its only item."""
    if isinstance(value, str):
        return [item.strip("'\"") for item in value.strip().strip("[]()").replace(",", " ").split()]
    return [value] if isinstance(value, int | float) else value


def _path(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() in ("", "none", "null"):
        return None
    return fspath(value) if isinstance(value, PathLike) else value


Listed = BeforeValidator(_items)


class Parameters(Record):
    """What every study takes. A study's own class adds a field for each of its parameters."""

    size: Literal["paper", "quick"] = parameter("paper", "The paper's instances, or smaller ones for a trial.")
    draw: Whole = parameter(0, "Picks the stand-in inputs and seeds the sampling.", ge=0, le=2**31 - 1)
    case: Annotated[str | None, BeforeValidator(_path)] = parameter(None, "A case file in place of the built-in one.")
    time_limit: Number = parameter(300.0, "The most for all of `solve`, or for each solve of a chapter.", "s", gt=0)
    gap: Number = parameter(1e-6, "A solve stops once its bound is this close, as a share.", ge=0, le=1)

    @classmethod
    def check(cls, values: Mapping[str, Any], source: Path | None = None) -> Self:
        """Typed parameters from values or from their text. Raises `InputError`, with every fault."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as failure:
            start = f"{source}: parameter" if source else "parameter"
            lines = (f"{start} {spell(error['loc'])}: {error['msg']}" for error in failure.errors())
            raise InputError("\n".join(lines)) from None

    @classmethod
    def describe(cls) -> list[dict[str, str]]:
        """A row for each parameter: its name, default, unit, range and meaning."""
        return [
            {
                "name": name,
                "default": _shown(field.default),
                "unit": str(field.json_schema_extra["unit"]) if isinstance(field.json_schema_extra, dict) else "",
                "range": _range(field.annotation, field.metadata),
                "meaning": field.description or "",
            }
            for name, field in cls.model_fields.items()
        ]


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _range(kind: Any, limits: list[Any]) -> str:
    if get_origin(kind) is Literal:
        return " or ".join(map(str, get_args(kind)))
    if get_origin(kind) is tuple:
        item, *extras = get_args(get_args(kind)[0]) or get_args(kind)[:1]
        return "a list, each " + _range(item, [limit for extra in extras for limit in getattr(extra, "metadata", ())])
    words = {"ge": "from", "gt": "above", "le": "up to", "lt": "below"}
    found = {name: getattr(limit, name) for limit in limits for name in words if hasattr(limit, name)}
    span = " ".join(f"{words[name]} {found[name]:.12g}" for name in words if name in found)
    return {bool: "true or false", int: f"whole, {span}", float: span, str: "text"}.get(kind, "a file")
