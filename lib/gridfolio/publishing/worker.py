"""Executes one notebook with papermill, as a process of its own that works in the current folder."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from papermill.exceptions import PapermillExecutionError


class OwnKernel(AsyncKernelManager):
    """A kernel of this interpreter, whatever kernelspecs the user has, and with no TCP port where that can be."""

    def __init__(self, **options: Any) -> None:
        sockets = {"transport": "ipc", "ip": "kernel"} if os.name == "posix" else {}
        super().__init__(**options | sockets, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))


def execute(source: str, target: str, parameters: dict[str, Any]) -> dict[str, str] | None:
    """Returns None, or where the notebook failed and why."""
    notebook = nbformat.read(source, as_version=4)
    numbers = {cell.get("id"): number for number, cell in enumerate(notebook.cells, start=1)}
    if parameters["case"] is not None:
        notebook.cells = [cell for cell in notebook.cells if "paper" not in cell.metadata.get("tags", ())]
    nbformat.write(notebook, "source.ipynb")
    failure = None
    try:
        papermill.execute_notebook(
            "source.ipynb",
            target,
            parameters,
            kernel_name="python3",
            progress_bar=False,
            kernel_manager_class=OwnKernel,
        )
    except PapermillExecutionError as error:
        failure = {"kind": error.ename, "message": error.evalue}
    except RuntimeError as error:  # nbclient's word for a kernel that died, or never started
        failure = {"kind": type(error).__name__, "message": str(error)}

    executed = nbformat.read(target, as_version=4)
    if failure:
        started = [cell for cell in executed.cells if cell.metadata.get("papermill", {}).get("start_time")]
        if started:
            line = started[-1].source.strip().partition("\n")[0]
            failure["cell"] = f"cell {numbers.get(started[-1].get('id'), 'of parameters')} ({line:.70})"
        return failure
    for cell in executed.cells:
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.metadata.tags.append("hide-input")
            cell.metadata["mystnb"] = {"code_prompt_show": "Show the parameters of this run"}
    nbformat.write(executed, target)
    return None


def main() -> None:
    """Takes the arguments of `execute` from the command line, as JSON."""
    if found := execute(**json.loads(sys.argv[1])):
        Path("failure.json").write_text(json.dumps(found), encoding="utf-8")
        sys.exit(1)
