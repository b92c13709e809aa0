"""One function over many items, in this process, on local processes or on a Dask cluster, with a progress bar."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from bidscope.cancel import checkpoint
from bidscope.errors import BidscopeError, InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Progress = bool | Callable[[int, int], object]
"""Whether to show a bar, or a function to call with how many items are done and how many are due."""

MOST_JOBS = 256
CONNECT_SECONDS = 10.0
# The processes already fill the cores, and threads within them would only compete.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def progress_bar(total: int, *, done: int = 0, unit: str = "point", shown: bool = True) -> Any:
    """A tqdm bar on standard error, to use in a ``with`` block. It redraws rarely when that is a log file."""
    from tqdm import tqdm

    pause = 0.1 if sys.stderr is not None and sys.stderr.isatty() else 1.0
    return tqdm(total=total, initial=done, unit=unit, disable=not shown, mininterval=pause)


@contextmanager
def counting(progress: Progress, total: int, *, done: int = 0, unit: str = "point") -> Iterator[Callable[[int], None]]:
    """A function to call with each number of items finished, which tells the user as ``progress`` asks."""
    with progress_bar(total, done=done, unit=unit, shown=bool(progress) and not callable(progress)) as bar:

        def advance(finished: int) -> None:
            nonlocal done
            done += finished
            bar.update(finished)
            if callable(progress):
                progress(done, total)

        yield advance


def parallel_map(
    function: Callable[[Item], Answer], items: Sequence[Item], *, jobs: int = 1, scheduler: str | None = None
) -> Generator[tuple[int, Answer], None, None]:
    """Each item's position and answer, in the order in which they finish. Closing the generator stops the work.

    Parameters
    ----------
    jobs
        How many local processes to use. With 1 the work is done in this one.
    scheduler
        The address of a Dask scheduler, whose workers must have Bidscope installed.

    Examples
    --------
    >>> dict(parallel_map(abs, [-3, 4]))
    {0: 3, 1: 4}
    """
    if isinstance(jobs, bool) or not hasattr(jobs, "__index__") or not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MOST_JOBS}, not {jobs!r}.", "jobs")
    if scheduler is None:
        return _here(function, items) if min(jobs, len(items)) <= 1 else _on_processes(function, items, jobs)
    if jobs != 1:
        raise InputError("Give jobs or a scheduler, not both: a cluster has its own number of workers.", "jobs")
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError("The scheduler must be an address, such as tcp://127.0.0.1:8786.", "scheduler")
    return _on_cluster(function, items, scheduler)


def _here(function: Callable[[Item], Answer], items: Sequence[Item]) -> Generator[tuple[int, Answer], None, None]:
    for position, item in enumerate(items):
        checkpoint()
        yield position, function(item)


def _on_processes(
    function: Callable[[Item], Answer], items: Sequence[Item], jobs: int
) -> Generator[tuple[int, Answer], None, None]:
    # Unlike the standard library's pool, loky's does not run the user's script again in each process.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(min(jobs, len(items)), initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)
    waiting = iter(enumerate(items))
    running: dict[Any, int] = {}
    try:
        while True:
            while len(running) < 2 * jobs and (entry := next(waiting, None)):
                running[pool.submit(function, entry[1])] = entry[0]
            if not running:
                return
            future = next(as_completed(running))
            checkpoint()
            yield running.pop(future), future.result()
    except BrokenExecutor:
        raise BidscopeError("A worker process died, perhaps for lack of memory. Run again with fewer jobs.") from None
    finally:
        pool.shutdown(kill_workers=bool(running))


def _serve(parent: int) -> None:
    """Leave Ctrl+C to the parent, and do not outlive a parent that is killed."""

    import psutil

    def watch() -> None:
        # Not os.getppid, which on Windows goes on naming a dead parent.
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    function: Callable[[Item], Answer], items: Sequence[Item], address: str
) -> Generator[tuple[int, Answer], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install it with pip install "bidscope[dask]", or use jobs instead.', "scheduler"
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {str(error).rstrip('.')}. "
            "Check the address, and that `dask scheduler` is running there.",
            "scheduler",
        ) from None
    with client:
        if not client.nthreads():
            print(f"The cluster has no workers yet. Start some with `dask worker {address}`.", file=sys.stderr)
        positions = {future: place for place, future in enumerate(client.map(function, items, pure=False))}
        for future in distributed.as_completed(positions, loop=client.loop):
            checkpoint()
            try:
                answer = future.result()
            except BidscopeError:
                raise
            except Exception as error:
                raise BidscopeError(
                    f"The cluster failed ({type(error).__name__}: {error}). "
                    "Check that it is running, and that its workers have this release of Bidscope."
                ) from None
            yield positions.pop(future), answer
