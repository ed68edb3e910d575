"""Notebooks made without running one: a blank copy for a reader, and an executed one with newer text."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridfolio.publishing import provenance
from gridfolio.publishing.folders import read_json, write_json
from gridfolio.publishing.provenance import tags
from gridfolio.studies.catalogue import CHAPTERS, Study, find


def write_blank(study: str, parameters: Mapping[str, Any], target: Path) -> None:
    """The chapter with no outputs, and with a run's parameters in the cell that a reader edits."""
    found = find(study, CHAPTERS)
    notebook, defaults = read_json(found.notebook), found.parameters().model_dump(mode="json")
    defaults |= provenance.notebook_defaults(found)
    changed = "".join(
        f"\n{name} = {value!r}" for name, value in parameters.items() if value != defaults.get(name, value)
    )
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell |= {"outputs": [], "execution_count": None}
        if changed and "parameters" in tags(cell):
            cell["source"] = "".join(cell["source"]) + "\n\n# In the run that this copy comes from:" + changed
    write_json(target, notebook)


def reword(study: Study, executed: Path, on_paper: bool) -> None:
    """Give an executed notebook the present text and tags of its source, whose code must be the same."""
    notebook, source = read_json(executed), read_json(study.notebook)
    injected = [cell for cell in notebook["cells"] if "injected-parameters" in tags(cell)]
    ran = (cell for cell in notebook["cells"] if cell["cell_type"] == "code" and cell not in injected)
    cells = []
    for cell in source["cells"]:
        if on_paper or "paper" not in tags(cell):
            if cell["cell_type"] == "code":
                old = next(ran)
                cell |= {"outputs": old["outputs"], "execution_count": old["execution_count"]}
            cells += [cell, *injected] if "parameters" in tags(cell) else [cell]
    ours = {name: notebook["metadata"][name] for name in ("papermill", "language_info") if name in notebook["metadata"]}
    write_json(executed, notebook | {"cells": cells, "metadata": source["metadata"] | ours})
