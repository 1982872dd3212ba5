"""Run one function over many items on a Dask cluster, as `pools` does on local processes."""

import contextlib
import hashlib
import json
import pickle
from collections.abc import Callable, Generator, Iterable
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from bmsy.errors import InputError
from bmsy.posterior.fitting import library_versions
from bmsy.workflow.pools import Item, Result

_REMEDY = (
    "Install bmsy there with the same versions of Python and the libraries as on this machine, "
    "restart it, and run the batch again."
)


class _WrongInstallation(InputError):
    """It stops the batch, since it would fail one stock after another."""


class _Task:
    """Unpickling it does the work. It travels as bytes, because a worker dies if Dask itself cannot
    unpickle a task there, and the batch would then wait for ever."""

    def __init__(self, function: Callable[[Item], Result], item: Item) -> None:
        self._arguments = function, item, _versions()

    def __reduce__(self) -> tuple[Any, ...]:
        return _on_worker, self._arguments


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
        _check_scheduler(client)
        _check_workers(client)
        waiting = iter(items)
        busy: dict[Any, Item] = {}
        finished = distributed.as_completed(loop=client.loop)

        def refill() -> None:
            room = 2 * max(1, sum(client.nthreads().values())) - len(busy)
            for item in islice(waiting, max(0, room)):
                future = client.submit(
                    pickle.loads, pickle.dumps(_Task(function, item)), pure=False
                )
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
            except _WrongInstallation:
                raise
            except Exception as error:
                # A worker that joined late may have been unable to read its task.
                with contextlib.suppress(OSError):
                    _check_workers(client)
                result = error
            item = busy.pop(future)
            future.release()
            refill()
            yield item, result


def _check_scheduler(client: Any) -> None:
    """Dask may unpickle there whatever passes through. It computes nothing, so only bmsy counts."""
    try:
        theirs = client.run_on_scheduler(_versions)
    except Exception as error:
        theirs = error
    ours = {"bmsy": _versions()["bmsy"]}
    _check(f"The Dask scheduler at {client.scheduler.address}", theirs, ours)


def _check_workers(client: Any) -> None:
    """Dask compares only the versions of its own libraries."""
    for address, theirs in client.run(_versions, on_error="return").items():
        if not isinstance(theirs, OSError):  # a worker that is lost gets no work
            _check(f"The Dask worker at {address}", theirs, _versions())


def _on_worker(function: Callable[[Item], Result], item: Item, ours: dict[str, str]) -> Result:
    """A worker may have joined since the cluster was checked."""
    from distributed import get_worker

    _check(f"The Dask worker at {get_worker().address}", _versions(), ours)
    return function(item)


@cache
def _versions() -> dict[str, str]:
    """With a checksum of bmsy's code, since copies from different commits share a version."""
    package = Path(__file__).parents[1]
    files = {*package.rglob("*.py")} - {*package.glob("examples/**/*.py")}  # only a wheel has those
    sources = sorted(file.read_bytes() for file in files)
    code = hashlib.sha256(b"".join(sources).replace(b"\r\n", b"\n")).hexdigest()
    return json.loads(library_versions()) | {"code": code}


def _check(who: str, theirs: dict[str, str] | Exception, ours: dict[str, str]) -> None:
    if isinstance(theirs, Exception):
        raise _WrongInstallation(f"{who} needs bmsy too, and cannot load it ({theirs}). {_REMEDY}")
    if differences := [
        f"{name} {theirs.get(name)} in place of {number}"
        for name, number in ours.items()
        if name != "code" and theirs.get(name) != number
    ]:
        raise _WrongInstallation(f"{who} has {', '.join(differences)}. {_REMEDY}")
    if "code" in ours and theirs.get("code") != ours["code"]:
        raise _WrongInstallation(
            f"{who} has another copy of bmsy, with the same version number but different code. "
            "Install the copy that this machine has, restart the worker, and run the batch again."
        )
