"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gridfolio.errors import InputError

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A name from `gridfolio list`, or a study's folder.")]
StudyNames = Annotated[list[str] | None, typer.Argument(metavar="[STUDY]...", help="All of them, if none is named.")]
Pairs = Annotated[
    list[str] | None, typer.Option("-p", "--param", metavar="NAME VALUE", help="Set a parameter; may be repeated.")
]
ParameterFile = Annotated[
    Path | None, typer.Option("-f", "--file", metavar="PARAMS.yml", help="Parameters from a file; -p overrides them.")
]
BuildFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The build folder.")]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Chapters at once; by default, one a core.")]
Long = Annotated[bool, typer.Option("--long", help="Also rerun the experiments that are too slow for every build.")]
_SWITCHES = ("--day-first", "--cumulative")
_ANSWERS = {"true": True, "yes": True, "false": False, "no": False}


def join_pairs(arguments: list[str]) -> list[str]:
    """`-p NAME VALUE` as `--param=NAME=VALUE`, since Typer has no repeated option of two words.

    A switch may also be followed by true or false, as its field is in a case file.
    """
    joined, rest = [], list(arguments)
    while rest:
        word = rest.pop(0)
        if word in ("-p", "--param"):
            pair = rest.pop(0) if rest else ""
            if "=" not in pair and rest and not rest[0].startswith("--") and rest[0] not in ("-p", "-f"):
                pair += f"={rest.pop(0)}"
            word = f"--param={pair}"
        elif (switch := word.partition("=")[0]) in _SWITCHES:
            given = word.partition("=")[2] or (rest.pop(0) if rest and rest[0].lower() in _ANSWERS else "true")
            word = {True: switch, False: f"--no-{switch[2:]}", None: word}[_ANSWERS.get(given.lower())]
        joined.append(word)
    return joined


def overrides(pairs: list[str] | None, file: Path | None) -> dict[str, Any]:
    """Values by name, not yet checked. A `case` in a file is found from that file's folder."""
    values: dict[str, Any] = {}
    if file is not None:
        from gridfolio.case.text import read_yaml

        values = read_yaml(file)
        if isinstance(case := values.get("case"), str) and case.strip().lower() not in ("", "none"):
            values["case"] = str(file.parent / Path(case).expanduser())
    for pair in pairs or ():
        name, has_value, value = pair.partition("=")
        if not has_value:
            raise InputError(f"-p {name}: takes a name and a value, as in `-p gap 1e-4`")
        values[name] = value
    return values
