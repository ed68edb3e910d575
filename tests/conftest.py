import os
import signal
import subprocess
import sys
from typing import NamedTuple

import pytest
from ruamel.yaml import YAML

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests run side by side.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    # A script's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def chain():
    """Three buses in a row, with a fixed unit and a mobile one."""
    line = {"r_ohm": 0.1, "x_ohm": 0.1, "limit_mw": 5}
    return {
        "format": 1,
        "network": {
            "nominal_kv": 12.66,
            "lines": [{"name": "a", "from": 1, "to": 2} | line, {"name": "b", "from": 2, "to": 3} | line],
        },
        "loads": [
            {"bus": 2, "p_mw": 0.3, "q_mvar": 0.1, "weight": 5},
            {"bus": 3, "p_mw": 0.4, "q_mvar": 0.1, "weight": 2, "min_share": 0.1},
        ],
        "units": [
            {"name": "fixed", "bus": 1, "p_max_mw": 0.5, "q_max_mvar": 0.3},
            {"name": "truck", "mobile": True, "p_max_mw": 0.2, "q_max_mvar": 0.2},
        ],
        "damage": {"open_lines": ["b"]},
    }


@pytest.fixture
def saved(tmp_path):
    def save(fields, name="case.yml"):
        YAML().dump(fields, tmp_path / name)
        return tmp_path / name

    return save


@pytest.fixture
def command(tmp_path):
    """Runs `gridfolio` as a user would, in an empty folder."""

    def run(*arguments, **environment):
        done = subprocess.run(
            [sys.executable, "-m", "gridfolio", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return Result(done.returncode, done.stdout, done.stderr)

    return run
