"""The whole ledger as HTML: its scoreboard, the form that filters it, and the draws behind its firmness."""

import json
from collections.abc import Iterable, Mapping
from urllib.parse import urlencode

import pandas as pd

from gridfolio.ledger import stored
from gridfolio.ledger.firmness import draws_folder, read_draws
from gridfolio.ledger.verdicts import MEANINGS
from gridfolio.press import markup
from gridfolio.studies.catalogue import find


def scoreboard(claims: pd.DataFrame, chapters: Mapping[str, str], ledger: str) -> str:
    """Each count links to its rows on the page `ledger`, and each study to its address in `chapters`, if it has one."""
    counts = stored.scoreboard(claims).set_index("study")[[*MEANINGS, "claims"]]
    counts["fragile"] = claims.fragile.groupby(claims.study).sum(min_count=1)
    filters = {name: {"verdict": name} for name in MEANINGS} | {"claims": {}, "fragile": {"fragile": "on"}}

    def row(label: str, numbers: pd.Series, **chosen: str) -> str:
        cells = ""
        for name, count in numbers.items():
            shown = "–" if pd.isna(count) else str(int(count))
            if shown not in ("–", "0"):
                shown = _link(f"{ledger}?{urlencode(chosen | filters[name])}#claims", shown)
            cells += f'<td class="number">{shown}</td>'
        return f'<tr><th scope="row">{label}</th>{cells}</tr>'

    head = "".join(f'<th class="number" scope="col">{_heading(n)}</th>' for n in counts)
    body = "\n".join(
        row(_link(chapters[study], study, find(study).question) if study in chapters else study, numbers, study=study)
        for study, numbers in counts.iterrows()
    )
    caption = "Claims by study and verdict. A fragile verdict changes with the draw of the stand-in inputs"
    caption += "; a dash means that no draws are stored." if counts.fragile.isna().any() else "."
    return (
        f'<div class="gridfolio scoreboard"><p class="caption">{caption}</p><div class="scroll"><table>'
        f'<thead><tr><th scope="col">study</th>{head}</tr></thead><tbody>\n{body}\n</tbody>'
        f"<tfoot>{row('all', counts.sum(min_count=1))}</tfoot></table></div></div>"
    )


def searchable(claims: pd.DataFrame, download: str) -> str:
    """Every claim in one table. The form stays hidden unless ledger.js is there to work it."""
    kept = claims.study[claims.source == "reference"].unique()
    if len(kept) == claims.study.nunique():
        caption = "From the stored reference results."
    else:
        caption = "From this build" + f", and for {', '.join(kept)} from the stored reference results" * bool(len(kept))
        caption += "."
    return (
        '<div id="whole-ledger"><form role="search" aria-label="Filter the ledger" hidden>'
        '<label>Words <input type="search" name="words" placeholder="such as voltage"></label>'
        f"{_choice('study', claims.study.unique())}{_choice('verdict', MEANINGS)}"
        '<label class="switch"><input type="checkbox" name="fragile"> Fragile only</label>'
        '<button type="reset">Clear</button></form>'
        f'<p class="count"><span role="status">{len(claims)} claims.</span> '
        f'<a href="{download}" download>Download them all as CSV</a></p>{markup.ledger(claims, caption)}</div>'
    )


def draws(studies: Iterable[str]) -> str:
    """In words: how many draws are stored for each study, and the commit that made them."""
    alike: dict[str, list[str]] = {}
    for study in studies:
        folder, said = draws_folder(study), "No draws are stored for {}."
        if count := len(read_draws(folder)[1]):
            record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
            made = f"commit {record['commit'][:10]}" if record["commit"] else "a copy with no commit"
            made += ", with changes that were not committed" * bool(record["commit"] and not record["clean"])
            said = f"The stored draws of {{}} ({count} each) come from {made}."
        alike.setdefault(said, []).append(study)
    return " ".join(said.format(", ".join(names) if len(alike) > 1 else "the studies") for said, names in alike.items())


def _link(address: str, text: str, title: str = "") -> str:
    hint = f' title="{markup.escape(title)}"' if title else ""
    return f'<a href="{markup.escape(address)}"{hint}>{text}</a>'


def _choice(name: str, values: Iterable[str]) -> str:
    options = "".join(f"<option>{value}</option>" for value in values)
    return f'<label>{name.title()} <select name="{name}"><option value="">any</option>{options}</select></label>'


def _heading(name: str) -> str:
    return f'<span class="verdict {name}">{name}</span>' if name in MEANINGS else name
