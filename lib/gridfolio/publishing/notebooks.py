"""Notebooks made without running one: a blank copy for a reader, and an executed one with newer text."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridfolio import resources
from gridfolio.publishing import provenance
from gridfolio.studies.catalogue import CHAPTERS, find


def write_blank(study: str, parameters: Mapping[str, Any], target: Path) -> None:
    """The chapter with no outputs, and with a run's parameters in the cell that a reader edits."""
    notebook, defaults = _read(resources.notebook(study)), provenance.notebook_defaults(find(study, CHAPTERS))
    changed = "".join(
        f"\n{name} = {value!r}" for name, value in parameters.items() if value != defaults.get(name, value)
    )
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell |= {"outputs": [], "execution_count": None}
        if changed and "parameters" in _tags(cell):
            cell["source"] = "".join(cell["source"]) + "\n\n# In the run that this copy comes from:" + changed
    _write(notebook, target)


def reword(study: str, executed: Path, on_paper: bool) -> None:
    """Give an executed notebook the present text and tags of its source, whose code must be the same."""
    notebook, source = _read(executed), _read(resources.notebook(study))
    injected = [cell for cell in notebook["cells"] if "injected-parameters" in _tags(cell)]
    ran = (cell for cell in notebook["cells"] if cell["cell_type"] == "code" and cell not in injected)
    cells = []
    for cell in source["cells"]:
        if on_paper or "paper" not in _tags(cell):
            if cell["cell_type"] == "code":
                old = next(ran)
                cell |= {"outputs": old["outputs"], "execution_count": old["execution_count"]}
            cells += [cell, *injected] if "parameters" in _tags(cell) else [cell]
    ours = {name: notebook["metadata"][name] for name in ("papermill", "language_info") if name in notebook["metadata"]}
    _write(notebook | {"cells": cells, "metadata": source["metadata"] | ours}, executed)


def _tags(cell: Mapping[str, Any]) -> list[str]:
    return list(cell["metadata"].get("tags", ()))


def _read(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text(encoding="utf-8")))


def _write(notebook: Mapping[str, Any], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
