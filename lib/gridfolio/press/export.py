"""What `solve --out` and `init` write."""

import shutil
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from gridfolio import resources
from gridfolio.errors import InputError
from gridfolio.press.folders import files_in, prepare, publish, scratch

if TYPE_CHECKING:
    from gridfolio.studies.answer import Answer


def check_answer_folder(out: Path) -> None:
    """A lone answer would replace the tables of a whole chapter's run."""
    if (out / "run.json").exists():
        raise InputError(f"{out}: holds the run of a chapter; choose another folder")
    prepare(out, [])


def write_answer(study: str, answer: "Answer", out: Path) -> None:
    from gridfolio.plots.style import png
    from gridfolio.press.sheets import write_csv

    with scratch() as folder:
        for name, table in answer.tables.items():
            write_csv(table, folder / "tables" / f"{name}.csv")
        (folder / "figures").mkdir()
        for name, figure in import_module(f"gridfolio.plots.{study}").answer_figures(answer.tables).items():
            (folder / "figures" / f"{name}.png").write_bytes(png(figure))
        publish(folder, out)


def write_case(study: str, out: Path) -> Path:
    """A copy of the study's commented case. It is the user's from then on, so nothing is ever replaced."""
    source = resources.DATA / study / "case"
    names = files_in(source)
    if taken := [name for name in names if (out / name).exists()]:
        raise InputError(f"{out / taken[0]}: exists already; move it, or choose another folder")
    prepare(out, names)
    for name in names:
        shutil.copyfile(source / name, out / name)
    return out / "case.yml"
