"""From the names and values to vary to a grid of checked points."""

import itertools
import math
import pickle
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gridfolio import resources
from gridfolio.errors import InputError
from gridfolio.publishing import provenance
from gridfolio.publishing.folders import digest
from gridfolio.studies.catalogue import Study
from gridfolio.studies.parameters import Parameters
from gridfolio.studies.reads import Written, written_in

MOST_POINTS = 100_000
# A point depends on these, though no chapter does.
_OWN_CODE = ("publishing/cells.py", "publishing/sweep/point.py")
_VALUE = r"""\s*(?:"[^"]*"|'[^']*'|\[[^\[\]]*\]|[^,\[\s"'][^,]*?)\s*"""


@dataclass(frozen=True)
class Packed:
    """A case as it travels: already read and checked, so that it holds all that its files did."""

    data: bytes
    digests: tuple[str, ...]
    warnings: tuple[str, ...]
    written: Written = field(compare=False)


@dataclass(frozen=True)
class Point:
    study: Study
    place: dict[str, Any]  # the varied values, as the tables show them
    parameters: dict[str, Any]  # all but `case`
    case: Packed | None
    code: dict[str, str]

    @cached_property
    def stamp(self) -> str:
        """Changes with anything that could change the point's results."""
        return provenance.stamp(self.study.name, self.parameters, self.case and self.case.digests, self.code)

    def order(self) -> dict[str, Any]:
        """All that a worker needs, in plain types."""
        case = self.case and self.case.data
        return {"study": self.study.key, "parameters": self.parameters, "case": case, "code": self.code}

    def __str__(self) -> str:
        return " ".join([self.study.name, *(f"{name}={value}" for name, value in self.place.items())])


def code_of(study: Study) -> dict[str, str]:
    """Hashes of the study's code and data, and the versions of what runs them."""
    found = provenance.inputs(study, study.parameters()) | provenance.versions()
    found["python"] = found["python"].rpartition(".")[0]
    return found | {name: digest(resources.LIBRARY / name) for name in _OWN_CODE}


def read_axes(options: Sequence[str]) -> dict[str, list[str]]:
    """Each `NAME=V1,V2` as a name and its values. A comma within brackets or quotes is part of a value."""
    axes: dict[str, list[str]] = {}
    for option in options:
        name, _, values = (part.strip() for part in option.partition("="))
        if not name or not re.fullmatch(f"{_VALUE}(,{_VALUE})*", values):
            raise InputError(
                f"--vary {option}: takes a name and values between commas, as in `draw=0,1,2` or `betas=[1,2],[1,3]`"
            )
        if name in axes:
            raise InputError(f"--vary {name}: is given twice; list all its values in one")
        found = (value.strip() for value in re.findall(f"({_VALUE})(?:,|$)", values))
        axes[name] = [value[1:-1] if value[0] in "\"'" else value for value in found]
    return axes


def plan(study: Study, axes: Mapping[str, Sequence[Any]], fixed: Mapping[str, Any]) -> list[Point]:
    """Every point, checked, with the last name changing fastest."""
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(f"--vary: the grid has {count:,} points; keep to {MOST_POINTS:,} in one sweep")
    start = provenance.settle(study, {}).model_dump() | dict(fixed)
    grid = [
        study.parameters.check(start | dict(zip(axes, values, strict=True)))
        for values in itertools.product(*axes.values())
    ]
    for name, values in axes.items():
        if len({getattr(parameters, name) for parameters in grid}) < len(values):
            raise InputError(f"--vary {name}: has the same value twice; remove one")
    files = dict.fromkeys(parameters.case for parameters in grid)
    if None in files and len(files) > 1:
        raise InputError("--vary case: the built-in case runs the chapter and a file runs `solve`; sweep them apart")
    cases, code = {file: _pack(file) for file in files if file}, code_of(study)

    def point(parameters: Parameters) -> Point:
        place = {name: _shown(getattr(parameters, name)) for name in axes}
        return Point(study, place, parameters.model_dump(exclude={"case"}), cases.get(parameters.case or ""), code)

    return [point(parameters) for parameters in grid]


def _pack(file: str) -> Packed:
    from gridfolio.case.read import read_case

    case = read_case(Path(file).expanduser().absolute())
    return Packed(pickle.dumps(case), tuple(map(digest, case.files)), case.warnings, written_in(case))


def _shown(value: Any) -> Any:
    if isinstance(value, tuple):
        return f"[{', '.join(format(item, '.12g') for item in value)}]"
    return str(value).lower() if value is None or isinstance(value, bool) else value
