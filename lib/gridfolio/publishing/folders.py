"""Result folders. Work is done elsewhere and moved in whole, and only files that Gridfolio wrote are ever replaced."""

import hashlib
import json
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from gridfolio import progress
from gridfolio.errors import InputError

MANIFEST = ".gridfolio.json"


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_json(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, document: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")


def copy_files(source: Path, names: Iterable[str], folder: Path) -> None:
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / name, folder / name)


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@contextmanager
def scratch(within: Path | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gridfolio-", dir=within, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def is_current(folder: Path, stamp: str) -> bool:
    """Whether the folder was published under this stamp, and every file of it is still as written."""
    stored, files = _manifest(folder)
    return stored == stamp and all(_is_intact(folder / name, known) for name, known in files.items())


def published(folder: Path) -> list[str]:
    """The files that Gridfolio last wrote in a folder."""
    return list(_manifest(folder)[1])


def prepare(folder: Path, names: list[str], claim: bool = False) -> None:
    """Make the folder, and refuse it if one of the names is taken by a file from elsewhere. Call before long work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be a folder for results ({error.strerror}); choose another") from None
    _, ours = _manifest(folder)
    for name in names:
        path = folder / name
        if path.is_dir() or (path.exists() and name not in ours and not claim):
            raise InputError(f"{path}: exists, and Gridfolio did not write it; move it, or choose another folder")


def reserve(folder: Path, own: list[str], names: list[str]) -> None:
    """`prepare`, for a command that writes only its `own` files and folders. Publishing would remove any other's."""
    if others := [name for name in published(folder) if name.partition("/")[0] not in own]:
        raise InputError(f"{folder}: holds the results of another command, such as {others[0]}; choose another folder")
    prepare(folder, names)


@contextmanager
def alone(out: Path) -> Iterator[None]:
    """Two commands with one folder take turns."""
    prepare(out, [])
    lock = FileLock(out / ".gridfolio.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        progress.report(f"waiting for another command that writes to {out}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def publish(source: Path, folder: Path, stamp: str | None = None, claim: bool = False) -> None:
    """Make `folder` hold the files of `source`, in place of those last published there.

    With `claim`, files of the same name are replaced whoever wrote them.
    """
    files = {name: digest(source / name) for name in files_in(source)}
    prepare(folder, list(files), claim)
    _, old = _manifest(folder)
    try:
        with tempfile.TemporaryDirectory(prefix=".incoming-", dir=folder) as incoming:
            for number, name in enumerate(files):  # Copying can fail, on a full disk; renaming hardly can.
                shutil.copyfile(source / name, Path(incoming, str(number)))
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with _uninterrupted():
                _write_manifest(folder, Path(incoming), None, files | old)
                for number, name in enumerate(files):
                    Path(incoming, str(number)).replace(folder / name)
                for name in old.keys() - files.keys():
                    _retire(folder, name, old[name])
                _write_manifest(folder, Path(incoming), stamp, files)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot be written ({error.strerror})") from None


def _is_intact(path: Path, known: str) -> bool:
    return path.is_file() and digest(path) == known


def _retire(folder: Path, name: str, known: str) -> None:
    path = folder / name
    if path.resolve().is_relative_to(folder.resolve()) and _is_intact(path, known):  # An edited file is the user's.
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()


def _manifest(folder: Path) -> tuple[str | None, dict[str, str]]:
    try:
        stored = read_json(folder / MANIFEST)
        return stored["stamp"], dict(stored["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return None, {}


def _write_manifest(folder: Path, incoming: Path, stamp: str | None, files: dict[str, str]) -> None:
    write_json(incoming / MANIFEST, {"stamp": stamp, "files": files})
    (incoming / MANIFEST).replace(folder / MANIFEST)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. Only the main thread ever sees it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {kind: signal.signal(kind, lambda kind, _: held.append(kind)) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
    if held:
        signal.raise_signal(held[0])
