"""Walks over a case's raw fields, led by the types of its records."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from gridfolio.case.series import Steps
from gridfolio.records import Location


def _is_record(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _parts(kind: Any) -> tuple[Any, ...]:
    return get_args(kind)[:1] if get_origin(kind) is Annotated else get_args(kind)


def _holds_series(kind: Any) -> bool:
    if _is_record(kind):
        return any(_holds_series(field.annotation) for field in kind.model_fields.values())
    return kind is Steps or any(map(_holds_series, _parts(kind)))


def series_in(kind: Any, value: Any, location: Location = ()) -> Iterator[tuple[Location, Any]]:
    """What was given for each field that is a series, at any depth."""
    if value is None or not _holds_series(kind):
        return
    if kind is Steps:
        yield location, value
    elif _is_record(kind):
        for name, field in kind.model_fields.items() if isinstance(value, Mapping) else ():
            key = field.alias or name
            yield from series_in(field.annotation, value.get(key), (*location, key))
    elif get_origin(kind) in (tuple, list):
        kinds = [part for part in get_args(kind) if part is not ...]
        for at, item in enumerate(value if isinstance(value, list | tuple) else ()):
            yield from series_in(kinds[at % len(kinds)], item, (*location, at))
    elif get_origin(kind) is dict:
        for key, item in value.items() if isinstance(value, Mapping) else ():
            yield from series_in(get_args(kind)[1], item, (*location, key))
    else:
        for part in _parts(kind):
            yield from series_in(part, value, location)


def replaced(data: Any, location: Location, value: Any) -> Any:
    """A copy with one value changed."""
    if not location:
        return value
    copy: Any = dict(data) if isinstance(data, Mapping) else list(data)
    copy[location[0]] = replaced(data[location[0]], location[1:], value)
    return copy


@cache
def _alone(record: type[BaseModel], name: str) -> TypeAdapter[Any]:
    field = record.model_fields[name]
    kind: Any = Annotated[field.annotation, None, *field.metadata]
    return TypeAdapter(kind)


def salvage(record: type[BaseModel], data: Any, context: Any) -> Any:
    """A record of whatever is right in `data`, so that it can still be checked against the other parts.

    A wrong or missing field has its default, or else None.
    """
    values = {}
    for name, field in record.model_fields.items():
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        given = data.get(field.alias or name) if isinstance(data, Mapping) else getattr(data, name, None)
        try:
            values[name] = default if given is None else _alone(record, name).validate_python(given, context=context)
        except ValidationError:
            found = _salvage_within(field.annotation, given, context)
            values[name] = default if found is None else found
    return record.model_construct(**values)


def _salvage_within(kind: Any, given: Any, context: Any) -> Any:
    if _is_record(kind):
        return salvage(kind, given, context)
    if get_origin(kind) is tuple:
        listed = given if type(given) in (list, tuple) else ()
        items = [_salvage_within(get_args(kind)[0], item, context) for item in listed]
        return tuple(items) if items and all(item is not None for item in items) else None
    found = (_salvage_within(part, given, context) for part in _parts(kind))
    return next((part for part in found if part is not None), None)
