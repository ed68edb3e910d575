"""Child processes that never outlive the command that started them."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# Chapters run side by side, so each keeps to one core. That also keeps sums in one order, and so results repeatable.
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONUTF8"), "1")


@contextmanager
def python(arguments: list[str], folder: Path, environment: Mapping[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    """This interpreter, at work in `folder`, with its output in that folder's `log`."""
    paths = [str(Path(path).absolute()) for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    with (folder / "log").open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(paths)} | dict(environment),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            _kill_descendants(process.pid)
            process.kill()
            process.wait()


def guarded(code: str) -> list[str]:
    """The arguments for `python` that run this code, and end it and its children even if this process is killed."""
    return ["-c", f"from gridfolio.publishing.processes import end_with; end_with({os.getpid()}); {code}"]


def end_with(parent: int) -> None:
    """Watch another process from a thread. When it is gone, kill this one's descendants, and exit."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            watched = psutil.Process(parent)
            while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        _kill_descendants(os.getpid())
        os._exit(1)

    if hasattr(os, "setsid"):  # A signal to the parent's whole group must leave this process to end its kernel.
        os.setsid()
    threading.Thread(target=watch, daemon=True).start()


def _kill_descendants(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()


def log(folder: Path) -> list[str]:
    return (folder / "log").read_text(encoding="utf-8", errors="replace").splitlines()
