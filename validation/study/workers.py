"""Where runs take place: in this process, on this machine's cores, or on a Dask cluster.

Each way yields the cases as they finish, with the outcome or what was raised. Closing it abandons the rest.
"""

import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any

from ...design.io.errors import InputError, ShiftgenError
from .case import Case, code_digest, perform, perform_remotely

Finished = Generator[tuple[Case, Any], None, None]

MAX_JOBS = 1024
CONNECT_TIMEOUT_S = 10
POOL_ATTEMPTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs is for local cores, and --scheduler for a cluster. Give only one of them.")
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"--jobs: is {jobs}, and must be within 1..{MAX_JOBS}.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler: is empty. Give the address that `dask scheduler` prints.")


def perform_all(cases: Sequence[Case], jobs: int | None, scheduler: str | None) -> Finished:
    """A user's function runs in this process, since it may hold anything that a worker lacks."""
    yield from _in_turn([case for case in cases if case.has_user_controller])
    yield from _on_workers([case for case in cases if not case.has_user_controller], jobs, scheduler)


def _on_workers(cases: Sequence[Case], jobs: int | None, scheduler: str | None) -> Finished:
    if scheduler is not None and cases:
        return _on_cluster(cases, scheduler)
    from loky import cpu_count  # unlike the standard library's, it heeds a container's quota

    jobs = min(jobs or cpu_count(), len(cases))
    return _on_cores(cases, jobs) if jobs > 1 else _in_turn(cases)


def _in_turn(cases: Sequence[Case]) -> Finished:
    for case in cases:
        try:
            yield case, perform(case)
        except Exception as error:
            yield case, error


def _on_cores(cases: Sequence[Case], jobs: int) -> Finished:
    """loky's workers do not import the caller's script, so that needs no `__main__` guard."""
    from loky import ProcessPoolExecutor

    left = dict.fromkeys(cases)
    for _ in range(POOL_ATTEMPTS):  # a worker that is killed takes its pool with it
        pool = ProcessPoolExecutor(jobs, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)
        try:
            futures = {pool.submit(perform, case): case for case in left}
            for future in as_completed(futures):
                if not isinstance(error := future.exception(), BrokenExecutor):
                    del left[futures[future]]
                    yield futures[future], error or future.result()
        except BrokenExecutor:
            pass
        finally:
            pool.shutdown(kill_workers=True)
        if not left:
            return
    for case in left:
        yield case, ShiftgenError("worker processes keep dying. If memory is short, lower --jobs.")


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it: one run can take hours."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(cases: Sequence[Case], address: str) -> Finished:
    """The scheduler itself hands a lost worker's runs to another."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with `pip install 'shiftgen[cluster]'`."
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints."
        ) from None
    with client:
        futures = {
            client.submit(perform_remotely, case, code_digest(), pure=False, priority=-place): case
            for place, case in enumerate(cases)
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except Exception as error:
                yield futures[future], error
