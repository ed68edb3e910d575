"""What publishing decides before any notebook runs."""

import json
from contextlib import closing

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from gridfolio import resources
from gridfolio.case import read
from gridfolio.publishing import build, execute
from gridfolio.publishing.folders import is_current, publish
from gridfolio.studies.catalogue import find


def test_new_text_reaches_a_chapter_without_a_rerun(tmp_path, monkeypatch):
    def written(*cells):
        head = new_code_cell("gap = 1e-6", metadata={"tags": ["parameters"]})
        nbformat.write(new_notebook(cells=[head, *cells]), tmp_path / "formation.ipynb")
        return build.plan([find("formation")], {})[0]

    monkeypatch.setattr(resources, "BOOK", tmp_path)
    monkeypatch.delattr(execute, "_Running")
    before, ran, folder = (
        written(new_markdown_cell("Old."), new_code_cell("1 + 1")),
        tmp_path / "ran",
        tmp_path / "chapters/formation",
    )
    executed = nbformat.read(tmp_path / "formation.ipynb", 4)
    executed.cells.insert(1, new_code_cell("gap = 1e-6", metadata={"tags": ["injected-parameters"]}))
    executed.cells[-1].outputs = [new_output("stream", text="2")]
    ran.mkdir()
    nbformat.write(executed, ran / "formation.ipynb")
    (ran / "run.json").write_text(json.dumps(before.known))
    publish(ran, folder, before.stamp)

    after = written(new_code_cell("1 + 1", metadata={"tags": ["hide-input"]}), new_markdown_cell("New."))
    build.update([after], tmp_path, 1, force=False)
    cells = nbformat.read(folder / "formation.ipynb", 4).cells
    assert [cell.source for cell in cells] == ["gap = 1e-6", "gap = 1e-6", "1 + 1", "New."]
    assert cells[2].outputs[0].text == "2" and cells[2].metadata.tags == ["hide-input"]
    assert json.loads((folder / "run.json").read_text())["inputs"] == after.known["inputs"] != before.known["inputs"]
    assert is_current(folder, after.stamp)
    assert written(new_code_cell("1 + 2")).stamp != after.stamp
    assert written(new_code_cell("1 + 1", metadata={"tags": ["paper"]})).stamp != after.stamp


def test_a_case_is_read_once_until_it_changes(chain, saved, monkeypatch):
    reads, reader = [], read.read_case
    monkeypatch.setattr(read, "read_case", lambda path: reads.append(path) or reader(path))

    def stamp(case):
        [job] = build.plan([find("formation")], {"case": str(case)})
        assert not job.known["warnings"]
        return job.stamp

    first = stamp(saved(chain))
    assert len(reads) == 1
    assert stamp(saved(chain | {"damage": {}})) != first and len(reads) == 2


def test_the_slowest_chapters_start_first(tmp_path, monkeypatch):
    started = []

    def start(job, _):
        started.append(job.study.name)
        if len(started) == 3:
            raise InterruptedError

    monkeypatch.setattr(execute, "_Running", start)
    monkeypatch.setattr(execute, "timing_file", lambda study: tmp_path / study)
    (tmp_path / "minimax").write_text("9\n")
    (tmp_path / "risk").write_text("100\n")
    jobs = build.plan([find(name) for name in ("design", "minimax", "risk")], {})
    with pytest.raises(InterruptedError), closing(execute.execute(jobs, 3, tmp_path)) as ended:
        next(ended)
    assert started == ["risk", "minimax", "design"]
