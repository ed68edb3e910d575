"""A worker's side of a sweep: it hands each point to a process of its own, and waits.

Solvers hold the interpreter's lock for minutes, keep state in modules, and can crash. In a process apart they cannot
silence the worker or meet one another, however many threads it has, and they keep to one BLAS thread, as the book does.
"""

import atexit
import os
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from gridfolio.publishing import processes
from gridfolio.publishing.folders import read_json, scratch

Row = dict[str, Any]
ORDER, REPLY, PAUSE_S = "order", "reply", 0.02
ATTEMPTS = 3
_IDLE_S = 3.0

_lock = threading.Lock()
_alive: set["_Child"] = set()
_idle: dict["_Child", threading.Timer] = {}


def failed(message: str) -> Row:
    return {"status": "failed", "objective": None, "gap": None, "seconds": None, "message": message}


class _Child:
    def __init__(self) -> None:
        self._open = ExitStack()
        self.folder = self._open.enter_context(scratch())
        arguments = ["-m", "gridfolio.publishing.sweep.point", str(os.getpid())]
        self.process = self._open.enter_context(processes.python(arguments, self.folder, {}))
        _alive.add(self)

    def ask(self, order: dict[str, Any], is_wanted: Callable[[], bool]) -> Row | None:
        """None if the process dies, or nobody wants the answer any more."""
        (self.folder / "incoming").write_bytes(pickle.dumps(order))
        (self.folder / "incoming").replace(self.folder / ORDER)
        while not (reply := self.folder / REPLY).exists():
            if self.process.poll() is not None or not is_wanted():
                return None
            time.sleep(PAUSE_S)
        row = read_json(reply)
        reply.unlink()
        return row

    def close(self) -> None:
        with _lock:
            self._open.close()
            _alive.discard(self)


def run(order: dict[str, Any]) -> Row:
    """The task. A process that dies is replaced, and the point is tried again."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def is_wanted() -> bool:
        return task.state != "cancelled" and worker.status.name not in ("closing", "closed")

    for _ in range(ATTEMPTS):
        # A chapter starts afresh, as in the book. A case may take less time to solve than the solvers take to load.
        child = _rested() if order["case"] else _Child()
        with ExitStack() as after:
            after.callback(child.close)
            if (row := child.ask(order, is_wanted)) is not None:
                if order["case"] and "differs" not in row:
                    after.pop_all()
                    _rest(child)
                return row
            if not is_wanted():
                raise Reschedule
            last = "".join(f": {line}" for line in processes.log(child.folder)[-1:])
    return failed(f"its process died {ATTEMPTS} times, last with code {child.process.returncode}{last}")


@atexit.register
def close_all() -> None:
    _idle.clear()
    for child in list(_alive):
        child.close()


def _rest(child: _Child) -> None:
    """Keep it for the next point, if one comes soon."""

    def retire() -> None:
        with _lock:
            if _idle.get(child) is not timer:
                return
            del _idle[child]
        child.close()

    timer = _idle[child] = threading.Timer(_IDLE_S, retire)
    timer.daemon = True
    timer.start()


def _rested() -> _Child:
    with _lock:
        if _idle:
            child, timer = _idle.popitem()
            timer.cancel()
            return child
    return _Child()
