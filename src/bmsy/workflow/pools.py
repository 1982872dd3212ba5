"""Run one function over many items, on local processes.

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
            # On Windows, Ctrl-C cannot break into a wait that has no time limit.
            if not (done := wait(busy, timeout=0.2, return_when=FIRST_COMPLETED).done):
                continue
            future = done.pop()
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
