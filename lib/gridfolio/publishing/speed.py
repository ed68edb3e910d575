"""The stored timings, for the template of the page on speed."""

import json
from collections.abc import Callable
from typing import Any

import pandas as pd

from gridfolio import resources
from gridfolio.publishing.downloads import show


class Timings:
    """Each part is a table that `python -m benchmarks PART --store` has kept."""

    def __init__(self, app: Any, raw: Callable[[Any], str]) -> None:
        self._app, self._raw = app, raw

    def read(self, part: str) -> pd.DataFrame:
        return pd.read_csv(resources.reference("speed") / f"{part}.csv", dtype={"agree": str})

    def setting(self, part: str) -> dict[str, Any]:
        return dict(json.loads((resources.reference("speed") / f"{part}.json").read_text(encoding="utf-8")))

    def table(self, part: str, rows: pd.DataFrame, caption: str, digits: Any = 2) -> str:
        return self._raw(show(self._app, part, rows, caption, self._source(part), digits=digits))

    def figure(self, part: str, plot: str, rows: pd.DataFrame, caption: str, alt: str) -> str:
        from gridfolio.reporting.plots import speed

        draw = getattr(speed, plot)
        return self._raw(show(self._app, plot, draw(rows), caption, self._source(part), alt=alt))

    def _source(self, part: str) -> str:
        found = self.setting(part)
        commit = found["commit"] or {"id": "unknown", "modified": False}
        versions = ", ".join(f"{name} {version}" for name, version in found["versions"].items())
        return (
            f"Stored by 'python -m benchmarks {part}' on {found['date']}, at commit {commit['id'][:10]}"
            f"{' with changes' * commit['modified']}. {found['cores']} cores of {found['processor']}; {versions}."
        )
