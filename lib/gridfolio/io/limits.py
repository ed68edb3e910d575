"""The most that Gridfolio reads. Each limit is checked before the work that it bounds."""

import stat
from pathlib import Path

from gridfolio.errors import InputError

FILE_MB = 300
CASE_FILE_MB = 20
UNPACKED_MB = 1_500
ROWS = 6_000_000
CELLS = 100_000_000
STEPS = 2_000_000
BUSES = 100_000
PARTS = 300_000  # the lines, loads or units of one table


def within(count: float, most: int, things: str, fix: str = "cut it down to the part that you need") -> None:
    if count > most:
        raise InputError(f"has {count:,.0f} {things}, past the limit of {most:,}; {fix}")


def read_bytes(path: Path, most_mb: int = FILE_MB, first: int = -1) -> bytes:
    """A file's bytes, or the `first` few."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: cannot be read (it is not a file); check the path")
        if status.st_size > most_mb * 1e6:
            raise InputError(
                f"{path}: is {status.st_size / 1e6:,.1f} MB, past the limit of {most_mb} MB; "
                "cut it down to the part that you need"
            )
        with path.open("rb") as file:
            return file.read(first)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except UnicodeError:
        raise InputError(f"{path}: cannot be named in this locale; rename it, or use a UTF-8 locale") from None
