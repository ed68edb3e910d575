"""Users' YAML files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from gridfolio.errors import InputError
from gridfolio.io import limits
from gridfolio.io.decoding import read_text
from gridfolio.io.notes import collecting
from gridfolio.records import Location

_MOST_VALUES = 10_000_000


class _Constructor(SafeConstructor):
    """Leaves dates as they were written."""


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def _text(path: Path) -> str:
    return read_text(path, names_matter=False, most_mb=limits.CASE_FILE_MB, fix="save it as UTF-8").replace("\xa0", " ")


def _size(value: Any, known: dict[int, int]) -> int:
    """How many values there are once every alias is written out."""
    if not isinstance(value, dict | list):
        return 1
    if id(value) not in known:
        known[id(value)] = _MOST_VALUES  # For what holds itself.
        items = value.values() if isinstance(value, dict) else value
        known[id(value)] = 1 + sum(_size(item, known) for item in items)
    return known[id(value)]


def read_yaml(path: Path) -> dict[str, Any]:
    """A YAML 1.2 mapping, in which `1e-4` is a number, `no` is text and a repeated key is an error."""
    text, yaml = _text(path), YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    try:
        document = yaml.load(text)
        size = _size(document, {})
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        problem = str(error.problem or error.context).partition(" with value")[0]
        if "'\\t'" in problem:
            problem = "a tab stands here; use spaces"
        raise InputError(f"{path}, line {mark.line + 1}: not valid YAML: {problem}") from None
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: must hold named fields, one to a line, as in `name: value`")
    if size > _MOST_VALUES:
        raise InputError(f"{path}: its aliases come to more than {_MOST_VALUES:,} values; put long lists in files")
    return document


def line_finder(path: Path) -> Callable[[Location], int | None]:
    """Gives the line of the deepest part of a location that the file has."""
    try:
        with collecting():
            root = YAML(typ="safe", pure=True).compose(_text(path))
    except (InputError, YAMLError):  # It has changed since it was read.
        root = None

    def find(location: Location) -> int | None:
        node, line = root, None
        for part in location if node else ():
            if node.id == "mapping" and (pair := next((p for p in node.value if p[0].value == part), None)):
                line, node = pair[0].start_mark.line + 1, pair[1]
            elif node.id == "sequence" and isinstance(part, int) and part < len(node.value):
                node = node.value[part]
                line = node.start_mark.line + 1
            else:
                break
        return line

    return find
