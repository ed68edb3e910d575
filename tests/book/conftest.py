"""One wheel, and one book of quick chapters built from it, for every test and every xdist worker that needs it."""

import compileall
import os
import subprocess
import sys
import zipfile
from contextlib import contextmanager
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


@contextmanager
def first_to_make(path):
    """Yields whether this worker is to make it. The others wait, and fail too if it could not be made."""
    failure = path.with_suffix(".failure")
    with FileLock(path.with_suffix(".lock")):
        assert not failure.exists(), failure.read_text(encoding="utf-8")
        try:
            yield not path.exists()
        except Exception as error:
            failure.write_text(str(error), encoding="utf-8")
            raise


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "wheel"
    shared.mkdir(exist_ok=True)
    with first_to_make(site := shared / "site") as is_first:
        if is_first:
            pack = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", shared]
            subprocess.run(pack, cwd=resources.ROOT, check=True)
            with zipfile.ZipFile(next(shared.glob("*.whl"))) as archive:
                archive.extractall(site)
            compileall.compile_dir(site / "gridfolio/_shipped", quiet=1)  # As pip does, even to the data's scripts.
    return site


@pytest.fixture
def wheel(unpacked, tmp_path):
    """A wheel, and an empty folder."""
    return Installed(unpacked, tmp_path)


@pytest.fixture(scope="session")
def installed(unpacked):
    """A wheel, and a folder in which it has built the book at size=quick."""
    made = Installed(unpacked, unpacked.with_name("work"))
    with first_to_make(made.folder) as is_first:
        if is_first:
            made.folder.mkdir()
            done = made.python("-m", "gridfolio", "build", "-p", "size", "quick")
            assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return made
