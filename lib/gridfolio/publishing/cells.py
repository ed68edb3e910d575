"""A chapter's code cells, run as plain Python in this process: no kernel, no page and no files."""

import json
from pathlib import Path
from typing import Any

from gridfolio import resources
from gridfolio.publishing.chapter import UNSEEN, Chapter
from gridfolio.studies.catalogue import Study
from gridfolio.studies.parameters import Parameters


def run_cells(study: Study, parameters: Parameters, notebook: Path | None = None) -> Chapter:
    """The finished chapter, with its `tables`, `claims` and `solves`. `notebook` replaces the book's own."""
    namespace: dict[str, Any] = {UNSEEN: True}
    cells = json.loads((notebook or resources.notebook(study.name)).read_text(encoding="utf-8"))["cells"]
    try:
        for number, cell in enumerate(cells, start=1):
            tags = cell["metadata"].get("tags", ())
            if "parameters" in tags:
                namespace |= parameters.model_dump()
            elif cell["cell_type"] == "code" and not ("paper" in tags and parameters.case is not None):
                exec(compile("".join(cell["source"]), f"cell {number} of {study.name}.ipynb", "exec"), namespace)
    finally:
        if "chapter" in namespace:
            namespace["chapter"].close()
    return namespace["chapter"]
