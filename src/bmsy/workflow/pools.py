"""Run one function over many items, on local processes or on a Dask cluster.

Results come as they finish. An item that raises, or kills its worker, gives an exception in place
of a result. Only a few items are under way at a time, so memory stays level.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any, TypeVar

from bmsy.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


def run_locally(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Generator[tuple[Item, Result | BaseException], None, None]:
    # A pool for each worker: when a process dies, its own item is then the only one lost.
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Result], tuple[Item, ProcessPoolExecutor]] = {}
    waiting = iter(items)
    lifeline, held = multiprocessing.Pipe(duplex=False)

    def refill() -> None:
        for item in islice(waiting, workers - len(busy)):
            pool = idle.pop() if idle else _new_pool(lifeline)
            with _script_hidden(function):
                busy[pool.submit(function, item)] = item, pool

    try:
        refill()
        while busy:
            future = next(iter(wait(busy, return_when=FIRST_COMPLETED).done))
            item, pool = busy.pop(future)
            if not isinstance(error := future.exception(), BrokenProcessPool):
                idle.append(pool)
            refill()
            yield item, error or future.result()
    finally:
        held.close()
        for pool in [*idle, *(pool for _, pool in busy.values())]:
            pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _script_hidden(function: Callable[..., Any]) -> Iterator[None]:
    """A new process would run the user's script again, and with it the batch, unless the script
    has a guard that few analysts know of. Only a function of the script itself needs it."""
    script = sys.modules["__main__"]
    if function.__module__ != "__main__":
        sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _new_pool(lifeline: Any) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker, (lifeline,))


def _start_worker(lifeline: Any) -> None:
    """Ctrl-C is the parent's to handle. The worker ends when the parent lets go, or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(
    function: Callable[[Item], Result], items: Iterable[Item], scheduler: str
) -> Generator[tuple[Item, Result | BaseException], None, None]:
    """The scheduler gives the item of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In bmsy\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"There is no Dask scheduler at {scheduler} ({error}). Check the address that "
            "`dask scheduler` printed, such as tcp://HOST:8786."
        ) from None
    with client:
        waiting = iter(items)
        busy: dict[Any, Item] = {}
        finished = distributed.as_completed(loop=client.loop)

        def refill() -> None:
            room = 2 * max(1, sum(client.nthreads().values())) - len(busy)
            for item in islice(waiting, max(0, room)):
                future = client.submit(function, item, pure=False)
                busy[future] = item
                finished.add(future)

        refill()
        for future in finished:
            try:
                result = future.result()
            except distributed.client.FutureCancelledError as error:
                raise InputError(
                    f"The scheduler at {scheduler} was lost ({error}). Run the batch again: "
                    "finished stocks are kept."
                ) from None
            except Exception as error:
                result = error
            item = busy.pop(future)
            future.release()
            refill()
            yield item, result
