"""Run one function over many items on a Dask cluster, as `pools` does on local processes."""

import json
from collections.abc import Callable, Generator, Iterable
from itertools import islice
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
        _check_cluster(client)
        waiting = iter(items)
        busy: dict[Any, Item] = {}
        finished = distributed.as_completed(loop=client.loop)

        def refill() -> None:
            room = 2 * max(1, sum(client.nthreads().values())) - len(busy)
            for item in islice(waiting, max(0, room)):
                future = client.submit(_on_worker, function, item, _versions(), pure=False)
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
                result = error
            item = busy.pop(future)
            future.release()
            refill()
            yield item, result


def _check_cluster(client: Any) -> None:
    """Dask compares only the versions of its own libraries."""
    ours = _versions()
    try:
        theirs = client.run_on_scheduler(_versions)
    except Exception as error:
        theirs = error
    # The scheduler unpacks each task, but computes nothing.
    _check(f"The Dask scheduler at {client.scheduler.address}", theirs, {"bmsy": ours["bmsy"]})
    for address, theirs in client.run(_versions, on_error="return").items():
        if not isinstance(theirs, OSError):  # a worker that is lost gets no work
            _check(f"The Dask worker at {address}", theirs, ours)


def _on_worker(function: Callable[[Item], Result], item: Item, ours: dict[str, str]) -> Result:
    """A worker may have joined since the cluster was checked."""
    from distributed import get_worker

    _check(f"The Dask worker at {get_worker().address}", _versions(), ours)
    return function(item)


def _versions() -> dict[str, str]:
    return json.loads(library_versions())


def _check(who: str, theirs: dict[str, str] | Exception, ours: dict[str, str]) -> None:
    if isinstance(theirs, Exception):
        raise _WrongInstallation(
            f"{who} needs bmsy too, and cannot load it ({theirs!r}). {_REMEDY}"
        )
    if differences := [
        f"{name} {theirs.get(name)} in place of {number}"
        for name, number in ours.items()
        if theirs.get(name) != number
    ]:
        raise _WrongInstallation(f"{who} has {', '.join(differences)}. {_REMEDY}")
