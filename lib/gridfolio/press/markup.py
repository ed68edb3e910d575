"""Tables, figures and verdicts as HTML, in which a user's text stays text."""

import base64
import html
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

_WORDS = {
    "dr": "DR",
    "ac": "AC",
    "cvar": "CVaR",
    "voll": "VOLL",
    "usd": "USD",
    "kwh": "kWh",
    "kw": "kW",
    "mw": "MW",
    "mwh": "MWh",
    "mvar": "Mvar",
    "pu": "p.u.",
    "percent": "%",
    "p": "P",
    "q": "Q",
}
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def plain(text: object) -> str:
    """Text to put in Markdown as it is."""
    return re.sub(r"[^\w\s.,%-]|_", lambda mark: f"&#{ord(mark[0])};", " ".join(str(text).split()))


def escape(text: object) -> str:
    # JupyterLab typesets what stands between two dollar signs in one text node.
    return html.escape(str(text)).replace("$", "<span>$</span>")


def table(frame: pd.DataFrame, caption: str, digits: int | Mapping[str, int] = 2) -> str:
    """`digits` are decimals: for every column, or by column with two for the rest. Whole numbers get none."""
    columns = []
    for name, column in frame.items():
        places = digits if isinstance(digits, int) else digits.get(name, 2)
        numeric = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
        if numeric and (column.dropna().round(6) % 1 == 0).all():
            places = 0
        kind = "number" if numeric else "text"
        columns.append([f'<td class="{kind}">{escape(_cell(value, places))}</td>' for value in column])
        words = " ".join(_WORDS.get(word, word) for word in str(name).split("_"))
        columns[-1].insert(0, f'<th class="{kind}" scope="col">{escape(words)}</th>')
    head, *rows = zip(*columns, strict=True)
    return _frame(caption, head, rows)


def figure(png: bytes, caption: str, alt: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    image = f'<img src="{source}" alt="{html.escape(alt)}" style="max-width: 100%">'
    return f'<figure class="gridfolio {_NO_MATHS}">{image}<figcaption>{escape(caption)}</figcaption></figure>'


def ledger(claims: pd.DataFrame, caption: str) -> str:
    """A row for each claim: what was printed, what we found, and the verdict with its reason and rule."""
    rows = []
    for claim in claims.itertuples():
        number = escape(claim.id.rpartition("-")[2])
        values = [(side, value) for side, value in (("printed", claim.printed), ("ours", claim.ours)) if value]
        unit = f" {claim.unit}" if claim.unit else ""
        numbers = "; ".join(f"{side} <b>{escape(value)}</b>" for side, value in values) + escape(unit) * bool(values)
        rows.append(
            [
                f'<td class="number" title="{html.escape(claim.id)}">{number}</td>',
                f"<td><i>{escape(claim.exhibit)}.</i> {escape(claim.statement)}<br>{numbers}</td>",
                f'<td><span class="verdict {html.escape(claim.verdict)}">{escape(claim.verdict)}</span> '
                f"{escape(claim.reason)}<br><small>Rule: {escape(claim.rule)}</small></td>",
            ]
        )
    head = [f'<th scope="col">{name}</th>' for name in ("id", "claim", "verdict and reason")]
    return _frame(caption, head, rows, "ledger")


def _frame(caption: str, head: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> str:
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return (
        f'<div class="gridfolio {kind} {_NO_MATHS}"><p class="caption">{escape(caption)}</p><div class="scroll">'
        f"<table><thead><tr>{''.join(head)}</tr></thead><tbody>\n{body}\n</tbody></table></div></div>"
    )


def _cell(value: Any, places: int) -> str:
    if pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    return f"{round(value, places) + 0.0:.{places}f}".replace("-", "−")
