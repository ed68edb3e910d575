"""A short chapter, run in this process as a kernel would run it, and the page made from it."""

import json
import re
import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from gridfolio import resources
from gridfolio.algorithms.outcome import Outcome, Status, note
from gridfolio.publishing import chapter as chapters
from gridfolio.publishing import downloads, exhibits
from gridfolio.publishing.execute import RESULTS
from gridfolio.reporting import firmness
from gridfolio.reporting.verdicts import COLUMNS

CAPTION = "Costs <b>$5</b>"
CELLS = [
    """from gridfolio.publishing.chapter import Chapter
chapter = Chapter("risk", globals())
import pandas as pd
from functools import cache
from gridfolio.papers.islanding import figures as plots
from gridfolio.algorithms import outcome
from gridfolio.algorithms.outcome import relative_gap"""
    """exact = solve(0)
chapter.table("exact", exact, "Exact.")
rough = solve(0.25).assign(again=outcome.relative_gap(1, 2))
if not chapter.on_paper:
    exact = rough
chapter.keep("rough", rough)""",
    f"""chapter.show(exact.assign(seconds=1, other=[rough for rough in [1]]), {CAPTION!r})
chapter.show(chapter.tables["rough"], {CAPTION!r})
rough = pd.DataFrame({{"speed_m_s": [0, 5], "power_kw": [1, 2]}})
chapter.figure("wind", plots.wind_curve(rough, 3), "Wind.", "A curve.")""",
    """parts = []
for gap in (0, 0.5):
    chapter.say("Next.")
    parts.append(solve(gap))
chapter.table("loop", pd.concat(parts), "In a loop.")
once = cache(lambda: solve(0.1))
chapter.table("first", once(), "Solved here.")
chapter.table("second", once(), "Remembered.")
large = chapter.long_table("scale", lambda: relative_gap)
chapter.show(large[["profit"]], "Large")""",
    "chapter.ledger()\nchapter.finish('Done.')",
]


def solve(gap):
    note("trial", Outcome(Status.STOPPED if gap else Status.OPTIMAL, 1.0, 1.0 + gap, 0.0))
    return pd.DataFrame({"gap": [gap]})


def run(patch, **namespace):
    shown = []
    claims = pd.read_csv(resources.reference("risk") / "claims.csv", dtype=str, keep_default_na=False)[COLUMNS]
    patch.setattr(chapters, "display", lambda value, **_: shown.append(value))
    patch.setattr(chapters, "judge", lambda *_: claims)
    namespace |= {"In": [""], "solve": solve, "draw": 3}
    for cell in CELLS:
        namespace["In"].append(cell)
        exec(cell, namespace)
    return "<h1>Trial</h1>" + "".join(value["text/html"] for value in shown if isinstance(value, dict))


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(RESULTS, str(folder))
        body = run(patch)
    return SimpleNamespace(folder=folder, body=body, exhibits=json.loads((folder / "run.json").read_text())["exhibits"])


def page(ran, site, name="book/risk"):
    app = SimpleNamespace(outdir=site, config=SimpleNamespace(gridfolio_results={"risk": ran.folder}))
    context = {"body": ran.body}
    downloads._on_page(app, name, "", context, None)
    return context["body"]


@pytest.mark.parametrize(
    ("key", "statuses", "gap", "functions"),
    [
        ("table-exact", {"optimal": 1}, 0, []),
        ("table-costs-b-5-b", {"optimal": 1}, 0, []),
        ("table-costs-b-5-b-2", {"stopped": 1}, 0.25, ["solving.outcome.relative_gap"]),
        ("figure-wind", {}, None, ["papers.islanding.figures.wind_curve"]),
        ("table-loop", {"optimal": 1, "stopped": 1}, 0.5, []),
        ("table-second", {"stopped": 1}, 0.1, []),
        ("table-of-claims", {"optimal": 2, "stopped": 3}, 0.5, ["papers.risk.claims.findings"]),
    ],
)
def test_an_exhibit_leads_back_to_its_own_functions_and_solves(ran, key, statuses, gap, functions):
    found = ran.exhibits[key]
    assert (found["solves"]["statuses"], found["solves"]["worst_gap"]) == (statuses, pytest.approx(gap))
    assert [function["name"].removeprefix("gridfolio.") for function in found["functions"]] == functions


def test_only_what_uses_a_long_experiment_says_so(ran, tmp_path):
    assert [key for key, found in ran.exhibits.items() if found["stored"]] == ["table-large", "table-of-claims"]
    assert page(ran, tmp_path).count("of a long experiment") == 2


def test_tables_holds_only_the_kept_tables(ran):
    kept = {path.stem for path in (ran.folder / "tables").iterdir()}
    assert kept == {"exact", "rough", "loop", "first", "second", "scale"}
    assert (ran.folder / "downloads/table-costs-b-5-b.csv").read_text() == "gap,other\n0,1\n"


@pytest.mark.parametrize("name", ["book/risk", "risk"])
def test_every_link_leads_to_a_file(ran, tmp_path, name):
    (folder := (tmp_path / name).parent).mkdir(exist_ok=True)
    body = page(ran, tmp_path, name)
    addresses = re.findall(r'(?:href|src)="([^"#]+)', body)
    assert all((folder / address).is_file() for address in addresses)
    assert {address.rpartition(".")[2] for address in addresses} == {
        "csv",
        "tex",
        "pdf",
        "png",
        "json",
        "html",
        "ipynb",
    }
    assert body.count("Where this comes from") == len(ran.exhibits) and "<b>$5" not in body

    source, line = re.search(r'href="([^"]+)#(line-\d+)">plots.islanding.wind_curve', body).groups()
    assert "wind_curve" in "".join((folder / source).read_text().split(f'id="{line}"')[1].split("\n")[:2])

    notebook, values = json.loads((folder / addresses[0]).read_text()), {}
    exec(next("".join(c["source"]) for c in notebook["cells"] if "parameters" in c["metadata"].get("tags", ())), values)
    assert values["draw"] == 3


def test_draws_stored_after_the_run_reach_the_page(ran, tmp_path, monkeypatch):
    monkeypatch.setattr(firmness, "draws_folder", lambda _: tmp_path)
    assert "holds on 4 of 5" not in page(ran, tmp_path / "before")
    name = pd.read_csv(ran.folder / "claims.csv").id[0]
    draws = pd.DataFrame({"draw": range(5), "id": name, "verdict": ["supported"] * 4 + ["unsupported"]})
    draws.assign(ours=1, moved=True, status="optimal").to_csv(tmp_path / "claims.csv")
    shutil.copy(tmp_path / "claims.csv", tmp_path / "results.csv")
    [row] = [row for row in page(ran, tmp_path / "after").split("<tr") if 'data-fragile="true"' in row]
    assert f'id="{name}" data-study="risk"' in row and "holds on 4 of 5 draws" in row and ">fragile<" in row


@pytest.mark.parametrize("namespace", [{}, {chapters.UNSEEN: True}], ids=["JupyterLab", "no page"])
def test_nothing_is_traced_or_written_without_a_results_folder(monkeypatch, namespace):
    for name in ("write_table", "write_figure"):
        monkeypatch.delattr(exhibits, name)
    monkeypatch.delattr("gridfolio.publishing.slicing.steps")
    assert ("data:image/png" in run(monkeypatch, **namespace)) == (not namespace)
