"""One book of quick chapters, built from a wheel, for every test and every xdist worker that needs it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

import pytest
from filelock import FileLock

from gridfolio import resources


class Installed(NamedTuple):
    site: Path  # the unpacked wheel
    folder: Path  # where the user works

    def python(self, *arguments):
        environment = os.environ | {"PYTHONPATH": str(self.site), "GRIDFOLIO_REPOSITORY": self.repository}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)

    @property
    def repository(self):
        return "https://github.com/OWNER/NAME"

    @property
    def html(self):
        return self.folder / "_build/html"


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """A wheel, and a folder in which it has built the book at size=quick."""
    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "wheel"
    shared.mkdir(exist_ok=True)
    made, failure = Installed(shared / "site", shared / "work"), shared / "failure"
    with FileLock(shared / "lock"):
        if not made.folder.exists():
            made.folder.mkdir()
            failure.write_text("the wheel could not be made")
            pack = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", shared]
            subprocess.run(pack, cwd=resources.ROOT, check=True)
            with zipfile.ZipFile(next(shared.glob("*.whl"))) as wheel:
                wheel.extractall(made.site)
            done = made.python("-m", "gridfolio", "build", "-p", "size", "quick")
            failure.write_text(done.stderr, encoding="utf-8")
            if done.returncode == 0 and "Traceback" not in done.stderr:
                failure.unlink()
    assert not failure.exists(), failure.read_text(encoding="utf-8")
    return made
