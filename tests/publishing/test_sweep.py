"""`gridfolio sweep` as a user runs it: on its own cluster, and on a real scheduler with two workers."""

import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial

import psutil
import pytest

from gridfolio import resources
from gridfolio.cli import main

# With no trade, the unit serves the whole load, so the cost is the price times the load's 4 MWh.
CASE = """format: 1
load_mw: {{file: ../load.csv, unit: MW}}
units: {units}
"""
PATIENCE_S = 300
PRICES = (10, 20, 30)
GRID = ["--vary", "case=" + ",".join(f"in/cases/{price}.yml" for price in PRICES), "--vary", "gap=0,1e-3"]
EXPECTED = [(f"in/cases/{price}.yml", gap, "optimal", 4 * price) for price in PRICES for gap in (0, 1e-3)]


@pytest.fixture
def inputs(tmp_path):
    """Cases that name one file through `..`, and another by its whole path."""
    folder = tmp_path / "in"
    (folder / "cases").mkdir(parents=True)
    (folder / "load.csv").write_text("time,load\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n2024-01-01 02:00,1\n")
    for price in PRICES:
        (folder / f"{price}.csv").write_text(f"name,p_max_mw,cost_per_mwh\nunit,3,{price}\n")
        (folder / f"cases/{price}.yml").write_text(CASE.format(units=json.dumps(str(folder / f"{price}.csv"))))
    return folder


def rows(folder, name="results.csv"):
    return list(csv.DictReader((folder / name).read_text().splitlines()))


def found(folder):
    return [(row["case"], float(row["gap"]), row["status"], round(float(row["objective"]), 6)) for row in rows(folder)]


def until(condition):
    for _ in range(12_000):
        if result := condition():
            return result
        time.sleep(0.01)
    pytest.fail("it never happened")


@contextmanager
def started(folder, *arguments, log="log", **environment):
    folder.mkdir(exist_ok=True)
    with (folder / log).open("w") as output:
        process = psutil.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            process.kill()
            process.wait()


def solvers(process):
    """The processes in which a worker's points run."""
    with suppress(psutil.Error):
        return [child for child in process.children() if "gridfolio.publishing.sweep.point" in child.cmdline()]
    return []


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_local_sweep_is_private_survives_a_kill_stops_cleanly_and_resumes(inputs, tmp_path, command):
    out, arguments = tmp_path / "_build/sweeps/islanding", ["sweep", "islanding", *GRID, "--jobs", "1"]
    with started(tmp_path, "gridfolio", *arguments) as sweep:
        [first] = until(lambda: solvers(sweep))
        listening = [one.laddr.ip for one in sweep.net_connections() if one.status == psutil.CONN_LISTEN]
        assert set(listening) == {"127.0.0.1"}
        first.kill()
        until(lambda: list(out.glob("points/*.json")))
        [second] = solvers(sweep)
        second.suspend()  # As deaf as a solver.
        until((out / "results.csv").exists)
        os.killpg(sweep.pid, signal.SIGINT)
        assert sweep.wait(PATIENCE_S) == 130 and has_ended(second)
    said = (tmp_path / "log").read_text()
    assert "the same command resumes" in said and "Traceback" not in said and "distributed" not in said
    kept = {path: path.stat().st_mtime_ns for path in out.glob("points/*.json")}
    assert 0 < len(kept) < 6 and found(out)[0] == EXPECTED[0] and not (out / "results.png").exists()

    code, _, err = command(*arguments)
    assert code == 0 and f"{len(kept)} of 6 points are done already" in err and err.count(": optimal") == 6 - len(kept)
    assert all(line.startswith("[") for line in err.splitlines())
    assert found(out) == EXPECTED and kept == {path: path.stat().st_mtime_ns for path in kept}
    assert {"result_gap", "bound"} <= rows(out)[0].keys() and (out / "results.png").read_bytes()[1:4] == b"PNG"
    assert (out / "claims.csv").read_text().startswith("case,gap,id,") and not rows(out, "claims.csv")


@contextmanager
def scheduling(folder):
    """A scheduler that gives up on a task when a second worker dies of it."""
    options = ["--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file, patience = folder / "address.json", {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    with started(folder, "distributed.cli.dask_scheduler", *options, "--scheduler-file", file, **patience) as process:
        until(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], process


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with scheduling(tmp_path_factory.mktemp("scheduler")) as (address, _):
        yield address


def worker(folder, scheduler, threads=1, **environment):
    ports = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = ["--no-nanny", "--nthreads", threads, "--local-directory", folder]
    return started(
        folder, "distributed.cli.dask_worker", scheduler, *ports, *options, TMPDIR=str(folder), **environment
    )


def test_workers_need_no_files_and_one_may_be_killed(inputs, tmp_path, scheduler):
    out = tmp_path / "out"
    with started(tmp_path, "gridfolio", "sweep", "islanding", *GRID, "--scheduler", scheduler, "--out", out) as sweep:
        until(lambda: "waiting for a worker" in (tmp_path / "log").read_text())
        shutil.rmtree(inputs)
        with worker(tmp_path / "doomed", scheduler) as doomed:
            [busy] = until(lambda: solvers(doomed))
            until(lambda: os.getsid(busy.pid) == busy.pid)  # It has started, and has yet to load the solvers.
            busy.suspend()
            with worker(tmp_path / "other", scheduler, threads=2) as other:
                until(lambda: len(list(out.glob("points/*.json"))) >= 3)
                assert sweep.poll() is None
                doomed.kill()
                assert sweep.wait(PATIENCE_S) == 0
                until(lambda: not solvers(other))
            if sys.platform == "linux":
                until(lambda: has_ended(busy))
            else:
                busy.kill()
    assert found(out) == EXPECTED
    assert all(line.startswith("[") for line in (tmp_path / "log").read_text().splitlines())


def sweep_here(monkeypatch, capsys, folder, *arguments):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with pytest.raises(SystemExit) as ended:
        main(["sweep", *arguments])
    return ended.value.code, capsys.readouterr().err


def test_a_worker_with_another_gridfolio_is_refused(inputs, tmp_path, scheduler, monkeypatch, capsys):
    for part in ("lib", "book", "data"):
        shutil.copytree(resources.ROOT / part, tmp_path / "copy" / part, ignore=shutil.ignore_patterns("*.nb?"))
    shutil.copy(resources.ROOT / "_toc.yml", tmp_path / "copy")
    with (tmp_path / "copy/lib/gridfolio/components/storage.py").open("a") as source:
        source.write("EDITED = True\n")
    with worker(tmp_path / "worker", scheduler, PYTHONPATH=str(tmp_path / "copy/lib")):
        code, err = sweep_here(monkeypatch, capsys, tmp_path, "islanding", *GRID, "--scheduler", scheduler)
    assert code == 2 and "differs from this one in library;" in err
    assert not list(tmp_path.glob("_build/sweeps/islanding/points/*"))


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("gridfolio.publishing.sweep.cluster._CONNECT_S", 0.3)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        code, err = sweep_here(monkeypatch, capsys, tmp_path, "risk", "--vary", "draw=0", "--scheduler", address)
    assert code == 2 and f"{address}: no scheduler answers" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary draw", "takes a name and values"),
        ("--vary draw=0,,1", "takes a name and values"),
        ("--vary participations=[0,1],[0", "takes a name and values"),
        ("--vary participations=[0,1],[0,2]", "participations[1]: must be at most 1"),
        ("--vary bta=1,2", "did you mean 'beta'"),
        ("--vary beta=1,1.0", "the same value twice"),
        ("--vary beta=1 --vary beta=2", "is given twice"),
        ("--vary beta=1,2 -p beta 3", "both varied and set"),
        ("--vary case=none,a.yml", "sweep them apart"),
        ("--vary case=a.yml", "a.yml"),
    ],
)
def test_every_point_is_checked_before_any_work(tmp_path, monkeypatch, capsys, arguments, message):
    code, err = sweep_here(monkeypatch, capsys, tmp_path, "risk", *arguments.split())
    assert code == 2 and message in err and not list(tmp_path.iterdir())


def in_every_point(folder, line):
    """A search path on which a point's process runs this line, before it loads anything."""
    start = f"import os, sys, time\nif 'gridfolio.publishing.sweep.point' in sys.orig_argv:\n    {line}\n"
    (folder / "sitecustomize.py").write_text(start)
    return os.pathsep.join([str(folder), str(resources.LIBRARY.parent)])


def test_a_point_that_kills_every_process_is_a_failed_row(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PYTHONPATH", in_every_point(tmp_path, "os._exit(9)"))
    code, err = sweep_here(monkeypatch, capsys, tmp_path, "risk", "--vary", "draw=0,1", "--out", "out")
    assert code == 1 and "2 of 2 points failed" in err
    assert [(row["status"], row["objective"]) for row in rows(tmp_path / "out")] == [("failed", "")] * 2
    assert "died 3 times, last with code 9" in rows(tmp_path / "out")[0]["message"]


def test_a_point_that_kills_every_worker_is_a_failed_row(tmp_path, scheduler, monkeypatch, capsys):
    path = in_every_point(tmp_path, "os.kill(int(sys.orig_argv[-1]), 9); os._exit(0)")
    with worker(tmp_path / "a", scheduler, PYTHONPATH=path), worker(tmp_path / "b", scheduler, PYTHONPATH=path):
        code, _ = sweep_here(monkeypatch, capsys, tmp_path, "risk", "--vary", "draw=0", "--scheduler", scheduler)
    [row] = rows(tmp_path / "_build/sweeps/risk")
    assert (code, row["status"], row["objective"]) == (1, "failed", "") and "every worker" in row["message"]


def test_ctrl_c_frees_the_workers_and_a_lost_scheduler_is_one_message(tmp_path):
    path = in_every_point(tmp_path, "time.sleep(600)")
    with scheduling(tmp_path / "s") as (address, process), worker(tmp_path / "w", address, PYTHONPATH=path) as one:
        for code, stop in ((130, lambda sweep: sweep.send_signal(signal.SIGINT)), (1, lambda _: process.kill())):
            with started(tmp_path, "gridfolio", "sweep", "risk", "--vary", "draw=0", "--scheduler", address) as sweep:
                [busy] = until(lambda: solvers(one))
                stop(sweep)
                assert sweep.wait(PATIENCE_S) == code
                until(partial(has_ended, busy))
    assert (tmp_path / "log").read_text().splitlines()[-1].startswith("error: the scheduler was lost")
