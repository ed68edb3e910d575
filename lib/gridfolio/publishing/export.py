"""What `solve --out` and `init` write."""

import shutil
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from gridfolio import resources
from gridfolio.errors import InputError
from gridfolio.publishing.folders import files_in, prepare, publish, reserve, scratch
from gridfolio.studies.catalogue import find

if TYPE_CHECKING:
    from gridfolio.answer import Answer
    from gridfolio.case.model import Case
    from gridfolio.model import Model
    from gridfolio.studies.parameters import Parameters


MODEL = "model.mps"


def check_answer_folder(out: Path, with_model: bool = False) -> None:
    """A lone answer would replace the tables of a whole chapter's run."""
    if (out / "run.json").exists():
        raise InputError(f"{out}: holds the run of a chapter; choose another folder")
    reserve(out, ["tables", "figures", MODEL], [MODEL] * with_model)


def model_of(study: str, case: "Case", parameters: "Parameters", answer: "Answer") -> "Model | None":
    """The whole model behind an answer. None if the case has no solution, for a reason that leaves no model."""
    if find(study).has("formulation"):
        return find(study).module("formulation").build(case, parameters)
    return import_module(f"gridfolio.studies.{study}.milp").milp(case, parameters, answer)


def write_lone_model(model: "Model | None", out: Path) -> str:
    """For a case with no solution, whose model must not replace an earlier answer. Says what was done."""
    if model is None:
        return f"{MODEL} is not written, since the model rests on a step that found no solution"
    if (out / "tables").exists():
        return f"{MODEL} is not written, since {out} holds an earlier answer; choose another folder"
    with scratch() as folder:
        model.write(folder / MODEL)
        publish(folder, out)
    return f"The model is {out / MODEL}"


def write_answer(study: str, answer: "Answer", out: Path, model: "Model | None" = None) -> None:
    from gridfolio.publishing.sheets import write_csv
    from gridfolio.reporting.plots.style import png

    with scratch() as folder:
        if model:
            model.write(folder / MODEL)
        for name, table in answer.tables.items():
            write_csv(table, folder / "tables" / f"{name}.csv")
        (folder / "figures").mkdir()
        for name, figure in import_module(f"gridfolio.reporting.answers.{study}").answer_figures(answer.tables).items():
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
