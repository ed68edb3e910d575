"""What the guide promises: that no public name goes, and that every field of a case is explained."""

import dataclasses
import inspect
import re
from pathlib import Path

import typer
from ruamel.yaml import YAML

import gridfolio
from gridfolio import components, resources
from gridfolio.cli.commands import app
from gridfolio.records import Record
from gridfolio.studies.catalogue import CHAPTERS


def case_records(record=Record):
    """Every kind of record that a case is made of."""
    for kind in record.__subclasses__():
        if kind.__module__.startswith(("gridfolio.case.", "gridfolio.io.")):
            yield kind
        yield from case_records(kind)


def surface():
    commands = typer.main.get_command(app).commands
    return {
        "python": {
            "gridfolio": gridfolio.__all__,
            "solve": list(inspect.signature(gridfolio.solve).parameters),
            "build": list(inspect.signature(gridfolio.build).parameters),
            "Model": dir(gridfolio.Model),
            "components": components.__all__,
            "read_case": list(inspect.signature(gridfolio.read_case).parameters),
            "Answer": [field.name for field in dataclasses.fields(gridfolio.Answer)] + dir(gridfolio.Answer),
        },
        "commands": {
            name: [flag for each in command.params for flag in each.opts + each.secondary_opts if flag.startswith("-")]
            for name, command in commands.items()
        },
        "parameters": {study.name: study.parameters.field_names() for study in CHAPTERS},
        "case": {
            f"{kind.__module__.rpartition('.')[2]}.{kind.__name__}": kind.field_names() for kind in case_records()
        },
    }


def test_nothing_public_has_gone():
    now, promised = surface(), YAML(typ="safe").load(Path(__file__).with_name("promised.yml"))
    gone = [
        f"{kind}: {owner}: {name}"
        for kind, owners in promised.items()
        for owner, names in owners.items()
        for name in [owner, *names]
        if owner not in now[kind] or name not in [owner, *now[kind][owner]]
    ]
    assert not gone
    assert all(getattr(gridfolio, name) for name in gridfolio.__all__)


def test_the_guide_names_every_field_of_a_case():
    """In its text or tables: to stand in an example is not to be explained."""
    guide = resources.BOOK / "guide"
    text = "\n".join(page.read_text("utf-8") for page in [*guide.glob("cases*.md"), guide / "files.md"])
    spans = re.findall(r"`([^`\n]+)`", re.sub(r"```.*?```", "", text, flags=re.S))
    named = set(re.findall(r"\w+", " ".join(spans)))
    fields = [(kind, name) for kind, names in surface()["case"].items() for name in names]
    assert ("parts.Line", "from") in fields
    assert not [f"{kind}.{name}" for kind, name in fields if name not in named]


def test_the_guide_names_every_command_and_python_name():
    now, guide = surface(), resources.BOOK / "guide"
    assert not [
        name for name in now["commands"] if f"`gridfolio {name}" not in (guide / "commands.md").read_text("utf-8")
    ]
    assert not [name for name in gridfolio.__all__ if f"## `{name}" not in (guide / "python.md").read_text("utf-8")]
