"""Running the workers on a Dask cluster."""

import contextlib
import functools
import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from pathlib import Path
from typing import Any

from recanalyzer.batch.workers.pool import (
    CALLS_PER_WORKER,
    Argument,
    ThreadWorkers,
    Value,
    WorkerLostError,
)
from recanalyzer.errors import RecanalyzerError, SettingsError
from recanalyzer.version import __version__

_CONNECT_SECONDS = 15
_RECOUNT_SECONDS = 2.0

# On a Dask worker, these serve its threads. They stay for later runs, and end with it.
_workers = ThreadWorkers()


def _supervise(
    release: str, function: Callable[[Argument], Value], argument: Argument, timeout_seconds: float
) -> Value:
    if release != __version__:
        raise WorkerLostError(f"A Dask worker has Recanalyzer {__version__}, not {release}.")
    return _workers.call(function, argument, timeout_seconds)


def _survey(paths: list[Path]) -> tuple[str, list[Path]]:
    return __version__, [path for path in paths if not path.exists()]


class ClusterPool:
    """The threads of a cluster's workers. Dask moves the calls of a worker that is lost."""

    def __init__(
        self, client: Any, address: str, jobs: int | None, say: Callable[[str], None]
    ) -> None:
        self._jobs = jobs or math.inf
        self._client, self._address, self._say = client, address, say
        self._executor = client.get_executor(pure=False)
        self._threads: int | None = None
        self._recount_at = 0.0

    def room(self) -> int:
        """Return how many calls to have under way; that changes as workers come and go."""
        if time.monotonic() >= self._recount_at:
            with self._reaching_scheduler():
                threads = sum(self._client.nthreads().values())
            if threads == 0 and self._threads != 0:
                self._say(f"Waiting for a worker to join the Dask scheduler at {self._address}.")
            self._threads, self._recount_at = threads, time.monotonic() + _RECOUNT_SECONDS
        return int(min(self._jobs, CALLS_PER_WORKER * (self._threads or 1)))

    def submit(
        self, function: Callable[[Argument], Value], argument: Argument, timeout_seconds: float
    ) -> Future[Value]:
        """Start a call."""
        # Bound together, the arguments are not searched for Dask's own keys and futures.
        call = functools.partial(_supervise, __version__, function, argument, timeout_seconds)
        with self._reaching_scheduler():
            return self._executor.submit(call)

    def result(self, future: Future[Value]) -> Value:
        """Return the value of a finished call, or raise `WorkerLostError`."""
        try:
            return future.result()
        except WorkerLostError:
            raise
        except CancelledError as error:
            raise self._lost() from error
        except Exception as error:
            if self._client.status != "running":
                raise self._lost() from error
            cause = f"{type(error).__name__}: {error}"
            raise WorkerLostError(f"The Dask cluster failed on this record ({cause}).") from error

    @contextlib.contextmanager
    def _reaching_scheduler(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise self._lost()
            yield
        except (OSError, RuntimeError, CancelledError) as error:
            raise self._lost() from error

    def _lost(self) -> RecanalyzerError:
        return RecanalyzerError(
            f"The Dask scheduler at {self._address} was lost; run again to complete the batch."
        )


@contextlib.contextmanager
def connected(
    address: str, paths: list[Path], jobs: int | None, say: Callable[[str], None]
) -> Iterator[ClusterPool]:
    """Yield the pool of a cluster whose workers have this release and can reach `paths`."""
    try:
        from distributed import Client
    except ImportError:
        raise SettingsError("--scheduler needs Dask: install 'recanalyzer[cluster]'.") from None
    # What Dask would log on this side comes back as an error, and is said once, in our words.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SettingsError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
    with client:
        _check_workers(client, paths)
        yield ClusterPool(client, address, jobs, say)


def _check_workers(client: Any, paths: list[Path]) -> None:
    for worker, answer in client.run(_survey, paths, on_error="return").items():
        if isinstance(answer, OSError):
            # It is on its way out, and will get no work.
            continue
        if isinstance(answer, Exception):
            raise SettingsError(f"The Dask worker {worker} cannot run Recanalyzer: {answer}.")
        release, missing = answer
        if release != __version__:
            raise SettingsError(
                f"The Dask worker {worker} has Recanalyzer {release}, and needs {__version__}."
            )
        if missing:
            raise SettingsError(f"The Dask worker {worker} cannot reach {missing[0]}.")
