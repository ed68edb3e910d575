"""What a chapter's results depend on: its parameters, its input files, and the versions that compute them."""

import ast
import hashlib
import json
import platform
import re
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from gridfolio import resources
from gridfolio.errors import InputError
from gridfolio.press.folders import digest
from gridfolio.studies.catalogue import CHAPTERS, Study
from gridfolio.studies.parameters import Parameters


def assignments(source: str) -> Iterator[tuple[str, ast.expr]]:
    """The names that a cell assigns, each with its expression."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign):
            yield from ((target.id, node.value) for target in node.targets if isinstance(target, ast.Name))


def notebook_defaults(study: Study) -> dict[str, Any]:
    """The values in the notebook's parameters cell, which a reader may have edited."""
    path = resources.notebook(study.name)
    try:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        cell = next(cell for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
        return {name: ast.literal_eval(value) for name, value in assignments("".join(cell["source"]))}
    except (OSError, ValueError, KeyError, SyntaxError, StopIteration):
        raise InputError(f"{path}: must be a notebook whose cell tagged 'parameters' assigns plain values") from None


def settle(study: Study, overrides: Mapping[str, Any]) -> Parameters:
    """The checked parameters of a run. Its case, if it has one, is read and checked too."""
    defaults = study.parameters.check(notebook_defaults(study), resources.notebook(study.name))
    parameters = study.parameters.check(defaults.model_dump() | dict(overrides))
    if parameters.case is None:
        return parameters
    from gridfolio.case.read import read_case

    path = Path(parameters.case).expanduser()
    read_case(path)
    return parameters.model_copy(update={"case": str(path.absolute())})


def inputs(study: Study, parameters: Parameters) -> dict[str, str]:
    """SHA-256 of the notebook, of the library, and of each data and case file that the chapter may read."""
    others = {other.name for other in CHAPTERS} - {study.name, *study.builds_on}

    def hashes(folder: Path, pattern: str) -> dict[str, str]:
        names = sorted(path.relative_to(folder) for path in folder.rglob(pattern) if path.is_file())
        return {
            name.as_posix(): digest(folder / name)
            for name in names
            if not others & set(name.with_suffix("").parts) and ("reference" not in name.parts or "long" in name.parts)
        }

    found = {"notebook": digest(resources.notebook(study.name)), "library": stamp(hashes(resources.LIBRARY, "*.py"))}
    found |= {f"data/{name}": known for name, known in hashes(resources.DATA, "[!.]*").items()}
    if parameters.case is not None:
        from gridfolio.case.read import read_case

        found |= {str(path): digest(path) for path in read_case(parameters.case).files}
    return found


def versions() -> dict[str, str]:
    """Of Python, Gridfolio, everything that it requires, and the solver itself."""
    from pyscipopt import Model

    required = [line for line in metadata.requires("gridfolio") or () if "extra ==" not in line]
    names = ["gridfolio", *(re.split(r"[^\w.-]", line)[0] for line in required)]
    model = Model()
    scip = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    return {"python": platform.python_version(), "scip": scip} | {name: metadata.version(name) for name in names}


def stamp(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
