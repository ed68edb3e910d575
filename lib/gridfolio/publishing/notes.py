"""The row under an exhibit: its downloads, and a folded note on where it comes from."""

import html
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

from gridfolio.publishing.markup import NO_MATHS, escape

Record = Mapping[str, Any]
_STATUSES = {"optimal": "optimal", "stopped": "stopped at a limit", "unsolved": "stopped with no solution"}


def link(address: str, text: str, saved_as: str = "") -> str:
    download = f' download="{html.escape(saved_as)}"' if saved_as else ""
    return f'<a href="{html.escape(address)}"{download}>{escape(text)}</a>'


def row(links: Sequence[str], facts: Mapping[str, str]) -> str:
    """Both take HTML. A fact with nothing to say is left out."""
    said = "".join(f"<dt>{name}</dt><dd>{fact}</dd>" for name, fact in facts.items() if fact)
    note = f"<details><summary>Where this comes from</summary><dl>{said}</dl></details>" if said else ""
    return f'<div class="downloads {NO_MATHS}"><span>{" ".join(links)}</span>{note}</div>'


def inputs(record: Record, address: str) -> str:
    """The files that the chapter may read, by folder."""
    names = [name for name in record["inputs"] if name not in ("notebook", "library")]
    folders = Counter("/".join(PurePosixPath(name).parts[:-1][:2]) for name in names if name.startswith("data/"))
    places = [f"<code>{escape(name)}</code>" for name in names if not name.startswith("data/")]
    places += [f"<code>{escape(folder)}</code> ({_count(count, 'file')})" for folder, count in folders.items()]
    return f"The chapter may read {', '.join(places)}. {link(address, 'run.json')} has each file's hash."


def parameters(record: Record) -> str:
    return escape("; ".join(f"{name} = {value}" for name, value in record["parameters"].items() if value is not None))


def no_functions(exhibit: Record) -> str:
    """What stands in place of an empty list of functions."""
    return "The notebook's own code." if exhibit.get("stated", True) else "The notebook does not state them."


def solves(exhibit: Record, record: Record) -> str:
    found = exhibit["solves"]
    statuses = found["statuses"]
    if not statuses:
        return "This run recorded none for it."
    parts = ", ".join(f"{count} {_STATUSES.get(status, status)}" for status, count in statuses.items())
    text = f"It may rest on {_count(sum(statuses.values()), 'solve')}: {parts}."
    if not exhibit.get("stated", True):
        text = f"The notebook does not state all that it comes from, so every solve before it is counted. {text}"
    if found["worst_gap"] is not None:
        text += f" The worst gap is {_percent(found['worst_gap'])}."
    if found["no_gap"]:
        text += f" No gap is known for {found['no_gap']} of them."
    limited = ("stopped", "unsolved")
    others = sum(solve["status"] in limited for solve in record["solves"]) - sum(statuses.get(s, 0) for s in limited)
    return text + (f" Elsewhere in the chapter, {others} stopped at a limit." if others else "")


def stored(exhibit: Record) -> str:
    sentences, uses = [], "uses" if exhibit.get("stated", True) else "may use"
    for found in exhibit["stored"]:
        sentences.append(f"It {uses} the table <code>{escape(found['table'])}</code> of a long experiment,")
        sentences.append("stored from a run at the default parameters.")
        if found["stopped"] is not None:
            sentences.append(f"Of its {_count(found['rows'], 'row')}, {found['stopped'] or 'none'} stopped at a limit.")
        if found["worst_gap"] is not None:
            sentences.append(f"The worst gap that it states is {_percent(found['worst_gap'])}.")
    return " ".join(sentences)


def version(record: Record) -> str:
    versions, commit = record["versions"], record.get("commit")
    at = f" at commit {commit['id'][:10]}{' with uncommitted changes' * commit['modified']}" if commit else ""
    return escape(f"Gridfolio {versions['gridfolio']}{at}; SCIP {versions['scip']}; Python {versions['python']}.")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _percent(gap: float) -> str:
    return "0" if gap == 0 else "under 0.01%" if gap < 5e-5 else f"{gap:.2%}"
