"""A Sphinx extension that fills the book's summary pages from the ledger and the catalogue."""

from pathlib import Path
from typing import Any

import pandas as pd
from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from gridfolio import resources
from gridfolio.ledger.stored import read_ledger, scoreboard
from gridfolio.ledger.verdicts import MEANINGS
from gridfolio.press import markup
from gridfolio.studies.catalogue import STUDIES

_SOURCES = {"build": "From this build.", "reference": "From the stored reference results."}


def _raw(html: str) -> nodes.raw:
    return nodes.raw("", html, format="html")


def _claims(directive: SphinxDirective) -> pd.DataFrame:
    for study in STUDIES:
        if (stored := resources.reference(study.name) / "claims.csv").is_file():
            directive.env.note_dependency(str(stored))
    built = {name: Path(folder) for name, folder in directive.config.gridfolio_results.items()}
    return read_ledger([study.name for study in STUDIES], built)


class Scoreboard(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [_raw(markup.table(scoreboard(_claims(self)), "Claims by study and verdict."))]


class Verdicts(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [_raw(markup.table(pd.DataFrame(MEANINGS.items(), columns=["verdict", "meaning"]), "The verdicts."))]


class Ledger(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        claims, found = _claims(self), []
        for study in STUDIES:
            if len(rows := claims[claims.study == study.name]):
                found.append(
                    _raw(markup.ledger(rows, f"{study.name}: {study.source}. {_SOURCES[rows.source.iloc[0]]}"))
                )
        return found


class ParameterTables(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [_raw(markup.table(pd.DataFrame(study.parameters.describe()), study.name)) for study in STUDIES]


def setup(app: Any) -> dict[str, bool]:
    app.add_config_value("gridfolio_results", {}, "env")
    for name, directive in (
        ("scoreboard", Scoreboard),
        ("verdicts", Verdicts),
        ("ledger", Ledger),
        ("parameters", ParameterTables),
    ):
        app.add_directive(name, directive)
    return {"parallel_read_safe": True}
