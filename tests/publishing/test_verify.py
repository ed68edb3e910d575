"""`verify` can fail: on a copy of the project whose chapter schedules three real appliances with a real block."""

import csv
import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from gridfolio import resources
from gridfolio.publishing.folders import digest, files_in

CHAPTER = """import numpy as np, pandas as pd
from pyscipopt import quicksum
from gridfolio import resources
from gridfolio.components import appliances
from gridfolio.studies.households import milp
from gridfolio.publishing.chapter import Chapter
from gridfolio.algorithms import outcome, scip

chapter, model = Chapter("minimax", globals()), scip.new_model()
rows = pd.read_csv(resources.DATA / "minimax/case/appliances.csv")
kinds = [appliances.Kind(row.power_kw, row.duration_h, 0, 24 - row.duration_h) for row in rows.itertuples()]
home = appliances.Customer("home", np.zeros(24), tuple(appliances.Task("home", "", kind, 0) for kind in kinds), 1)
load = np.array([kind.power_kw for kind in home.kinds]) @ milp.add_appliances(model, home)[1]
model.setObjective(quicksum(load * np.arange(1, 25)))
solved = scip.solve(model, outcome.Limits(gap))
cost = outcome.note("cheapest", solved.outcome).objective
chapter.keep("load", pd.DataFrame({"step": range(24), "kw": solved.values(load)}))
chapter.keep("bill", pd.DataFrame({"cost": [cost], "gap": gap, "solve_seconds": solved.outcome.seconds}))
chapter.ledger()
chapter.finish("Done.")"""
CLAIMS = """id,exhibit,kind,statement,printed,unit,inputs,test,tolerance,rule
cost,Table 1,value,The bill.,17,USD,printed,reproduce,0.5,Within 0.5.
time,Table 1,runtime,The solve.,1,s,printed,none,,No test.
"""
LEDGER = """from gridfolio.reporting.verdicts import Finding
def findings(tables):
    row = tables["bill"].iloc[0]
    return {"cost": Finding(row.cost, "Ours."), "time": Finding(None, f"It took {row.solve_seconds} s.")}
"""
TWO_AT_ONCE = """
_free = add_appliances
def add_appliances(model, customer):
    found = _free(model, customer)
    model.addCons(quicksum(found[1][:, 0]) <= 2)
    return found
"""


def write_notebook(path, code):
    new = nbformat.v4.new_code_cell
    cells = [new("gap = 0.5", metadata={"tags": ["parameters"]}), new(code)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    root = tmp_path_factory.mktemp("refreshed") / "project"
    shutil.copytree(resources.LIBRARY, root / "lib/gridfolio")
    shutil.copytree(resources.DATA / "minimax/case", root / "data/minimax/case")
    (root / "book").mkdir()
    shutil.copy(resources.ROOT / "_toc.yml", root)
    write_notebook(root / "book/minimax.ipynb", CHAPTER)
    (root / "data/minimax/claims.csv").write_text(CLAIMS)
    (root / "lib/gridfolio/papers/minimax/claims.py").write_text(LEDGER)
    refresh = [sys.executable, "-m", "gridfolio", "refresh", "minimax"]
    subprocess.run(refresh, cwd=root.parent, env=os.environ | {"PYTHONPATH": str(root / "lib")}, check=True)
    return root


@pytest.fixture
def project(refreshed, tmp_path):
    return shutil.copytree(refreshed, tmp_path / "project")


@pytest.fixture
def verify(project, command, tmp_path):
    def run(*others):
        code, out, err = command("verify", *others, "minimax", "--jobs", 1, PYTHONPATH=str(project / "lib"))
        assert code != 2, err
        with (tmp_path / "_build/verify/differences.csv").open() as file:
            rows = {(row["kind"], row["file"], row["column"]): row for row in csv.DictReader(file)}
        return code, out, (tmp_path / "_build/verify/report.html").read_text(), rows

    return run


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def test_equal_results_pass_whatever_else_has_changed(project, verify, tmp_path):
    edit(project / "lib/gridfolio/studies/households/milp.py", '"""', '"""A remark. ')
    before = {name: digest(project / "data" / name) for name in files_in(project / "data")}
    code, out, report, rows = verify()
    assert (code, rows) == (0, {}) and "Verified: 1 of 1" in out
    assert "with no effect" in report and "studies/households/milp.py changed" in report
    assert "run-time claims time" in report and "highspy" in report
    assert before == {name: digest(project / "data" / name) for name in files_in(project / "data")}
    assert [path.name for path in (tmp_path / "_build").iterdir()] == ["verify"]


def test_a_slightly_changed_input_is_named(project, verify):
    edit(project / "data/minimax/case/appliances.csv", "washer,2,", "washer,2.0001,")
    code, out, report, rows = verify()
    assert code == 1 and "objective changed" in out
    assert all("input data/minimax/case/appliances.csv changed" in text for text in (out, report))
    cost = rows["value", "tables/bill.csv", "cost"]
    assert (cost["reference"], cost["rerun"], float(cost["difference"])) == ("17", "17.0001", pytest.approx(1e-4))


def test_a_changed_constraint_is_named(project, verify):
    with (project / "lib/gridfolio/studies/households/milp.py").open("a") as file:
        file.write(TWO_AT_ONCE)
    code, out, report, rows = verify()
    assert code == 1 and "verdict changed" in out
    assert all("code studies/households/milp.py changed" in text for text in (out, report))
    assert rows["verdict", "claims.csv", "verdict"]["rerun"] == "unsupported"
    assert rows["objective", "solves.csv", "objective"]["rerun"] == "19"


def test_an_edited_reference_is_named_though_another_chapter_fails(project, verify, tmp_path):
    write_notebook(project / "book/formation.ipynb", "raise ValueError('<b>broken')")
    edit(project / "data/minimax/reference/tables/load.csv", "\n1,4\n", "\n1,4.001\n")
    code, out, report, rows = verify("formation")
    assert code == 1 and list(rows) == [("value", "tables/load.csv", "kw")]
    assert all("reference file tables/load.csv edited" in text for text in (out, report))
    assert "equally good" not in report and "formation: failed" in report and "&lt;b&gt;broken" in report
    assert (tmp_path / "_build/verify/failed/formation/formation.ipynb").is_file()


def test_the_report_replaces_no_other_results(refreshed, command):
    code, _, err = command("verify", "minimax", "--out", refreshed.parent / "_build/chapters/minimax")
    assert code == 2 and "results of another command" in err
