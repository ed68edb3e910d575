"""Runs points on Dask: on a cluster of the command's own, or on one that exists."""

import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from distributed import Client, Future, KilledWorker, LocalCluster

from gridfolio import progress
from gridfolio.errors import BuildError, InputError
from gridfolio.publishing.folders import scratch
from gridfolio.publishing.sweep import runner
from gridfolio.publishing.sweep.grid import Point
from gridfolio.publishing.sweep.runner import Row

_CONNECT_S, _CENSUS_S = 5, 1.0
_LOOPBACK = "127.0.0.1"
# Dask always opens its HTTP ports. Here they serve nothing.
_LOCAL = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.scheduler.worker-ttl": None,  # A laptop may sleep.
}


def compute(
    points: Sequence[Point], scheduler: str | None, at_once: int | None
) -> Generator[list[tuple[Point, Row]], None, None]:
    """Yields the points that have just ended. They start in order, and no more at a time than there are threads."""
    waiting, task = deque(points), _task()
    running: dict[Future, Point] = {}
    with _quiet(), _local(min(at_once or 1, len(points))) if scheduler is None else _existing(scheduler) as client:
        threads, counted = -1, -_CENSUS_S
        while waiting or running:
            try:
                if time.monotonic() - counted >= _CENSUS_S:
                    before, threads, counted = threads, sum(client.nthreads().values()), time.monotonic()
                    if before and not threads:
                        progress.report("waiting for a worker to join the cluster")
                ended = [(running.pop(future), future) for future in list(running) if future.done()]
                rows = [(point, _row(future)) for point, future in ended]
                while waiting and len(running) < max(1, min(threads, at_once or threads)):
                    point = waiting.popleft()
                    running[client.submit(task, point.order(), pure=False)] = point
            except Exception as error:
                if client.status == "running" and not isinstance(error, OSError | CancelledError):
                    raise
                raise BuildError("the scheduler was lost; finished points are kept, so run the command again") from None
            if done := [(point, row) for point, row in rows if "differs" not in row]:
                yield done
            if refused := [row for _, row in rows if "differs" in row]:
                raise _refusal(refused[0], scheduler)
            time.sleep(runner.PAUSE_S)


def _task() -> Callable[[dict[str, Any]], Row]:
    """An inner function travels whole, so the scheduler needs no Gridfolio, and a worker can say that it has none."""

    def point(order: dict[str, Any]) -> dict[str, Any]:
        from distributed import get_worker

        try:
            from gridfolio.publishing.sweep.runner import run
        except ImportError:
            row = {"differs": ["the package, which is missing or too old"]}
        else:
            row = run(order)
        return row | {"worker": get_worker().address} if "differs" in row else row

    return point


def _row(future: Future) -> Row:
    try:
        return future.result()
    except KilledWorker:
        return runner.failed("every worker that tried it died; it may need more memory")
    except Exception as error:
        if future.status != "error":
            raise
        return runner.failed(f"{type(error).__name__}: {error}")


def _refusal(row: Row, scheduler: str | None) -> InputError:
    names = ", ".join(row["differs"][:6]) + (" and more" if row["differs"][6:] else "")
    if scheduler is None:
        return InputError(f"the study or Gridfolio changed while the sweep ran ({names}); run the command again")
    return InputError(
        f"--scheduler {scheduler}: the Gridfolio of the worker {row['worker']} differs from this one in {names}; "
        "install the same one on every worker, with the same constraints.txt"
    )


@contextmanager
def _local(workers: int) -> Iterator[Client]:
    """The workers only wait for their points' processes, so they can be threads of this one, which start at once."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL | {"temporary-directory": str(stack.enter_context(scratch()))}))
        stack.callback(runner.close_all)
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=0,
        )
        yield stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))


@contextmanager
def _existing(address: str) -> Iterator[Client]:
    fix = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not address.strip():
        raise InputError(f"--scheduler: is empty; {fix}")
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, TimeoutError):
        raise InputError(f"--scheduler {address}: no scheduler answers there; start one, or {fix}") from None
    except Exception as error:  # Dask has no one kind of error for an address that it cannot use.
        raise InputError(f"--scheduler {address}: cannot be used ({error}); {fix}") from None
    with client:
        yield client


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask's logs and warnings. Whatever matters in them reaches the user as a row or an error."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"dask|distributed|tornado|asyncio")
            yield
    finally:
        logging.disable(before)
