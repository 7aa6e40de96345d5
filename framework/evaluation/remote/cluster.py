"""Deals the work of a search to the workers of a Dask scheduler."""

import concurrent.futures
import contextlib
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from skerry.framework.core.errors import InputError
from skerry.framework.evaluation.tasks import ClusterLost, Task, TaskResult, TaskRunner

try:
    import distributed
    from distributed.comm.core import CommClosedError
except ImportError as error:
    raise InputError(
        "scheduler: running on a cluster needs Dask. Run `pip install distributed`."
    ) from error

from skerry.framework.evaluation.remote.payload import Answers, Payload, pack

CONNECT_S = 10
WAIT_FOR_WORKERS_S = 60
"""How long a search waits with no worker: at its start, or after the last has left."""

LOOK_EVERY_S = 1.0

_PREFIX = "skerry/"

SMALLEST_SHARE = 32
"""The designs in a block of the widest kernel: fewer take no less time."""


@contextlib.contextmanager
def connected(client: Any, runner: TaskRunner) -> Iterator["Cluster"]:
    """Give a Cluster that uses this client, or a new client if an address is given."""
    with contextlib.ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(connect(client))
        elif not isinstance(client, distributed.Client):
            raise InputError(
                f"client: must be a Dask Client or a scheduler's address, not {client!r:.60}."
            )
        cluster = Cluster(client, runner)
        stack.callback(cluster.close)
        cluster.deliver()
        yield cluster


class Cluster:
    """Performs tasks as a TaskRunner does.

    The payload goes in a worker plugin, which Dask gives once to each worker, also to one that
    joins or restarts. Of scattered data it would drop spare copies, and send them again.
    """

    def __init__(self, client: Any, runner: TaskRunner) -> None:
        self._client, self._runner = client, runner
        try:
            client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_S)
        except TimeoutError:
            raise InputError(
                f"scheduler: no worker came in {WAIT_FOR_WORKERS_S} s. "
                f"Start one with `dask worker {client.scheduler.address}`."
            ) from None
        self._counted_s, self._threads = -np.inf, 1
        self._name = f"{_PREFIX}{client.id}/{uuid.uuid4().hex}"

    def deliver(self) -> None:
        for name in self._client.run_on_scheduler(_abandoned):
            self._withdraw(name)
        delivery = _Delivery(pack(self._runner))
        try:
            self._client.register_plugin(delivery, name=self._name)
        except OSError:  # a worker died just then, and others may not have been reached
            self._client.register_plugin(delivery, name=self._name)

    @property
    def threads(self) -> int:
        """The number of threads of all workers together. It is counted again every second."""
        if time.monotonic() > self._counted_s + 1:
            self._threads = max(sum(self._client.nthreads().values()), 1)
            self._counted_s = time.monotonic()
        return self._threads

    def __call__(self, tasks: list[Task]) -> list[TaskResult]:
        try:
            shares = -(-self.threads // len(tasks))
            divided = [_divided(task, shares) for task in tasks]
            answers = iter(self._run_on_workers([piece for pieces in divided for piece in pieces]))
        except (distributed.CancelledError, CommClosedError) as error:
            raise ClusterLost("the work was cancelled, or the connection broke.") from error
        return [_joined([next(answers) for _ in pieces]) for pieces in divided]

    def close(self) -> None:
        self._withdraw(self._name)

    def _withdraw(self, name: str) -> None:
        with contextlib.suppress(Exception):  # a worker or the scheduler may be gone
            self._client.unregister_worker_plugin(name)

    def _run_on_workers(self, tasks: list[Task]) -> list[TaskResult]:
        size = -(-len(tasks) // self.threads)
        bundles = [_Bundle(tasks[start : start + size]) for start in range(0, len(tasks), size)]
        futures = []
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                futures = self._client.map(_work, bundles, name=self._name, pure=False)
            results = self._gathered(futures)
        except distributed.KilledWorker as error:
            raise InputError(
                "scheduler: the same designs have killed several workers. Look in their logs, "
                "give them more memory, or run without a cluster to see the fault."
            ) from error
        finally:
            for future in futures:
                future.release()
        for problem, reason in (each for _, refusals in results for each in refusals):
            self._runner.evaluators[problem][0].fall_back(reason)
        return [answer for answers, _ in results for answer in answers]

    def _gathered(self, futures: list[Any]) -> list[Answers]:
        """Gather on another thread, since Dask would wait for ever if no worker is left."""
        outcome: concurrent.futures.Future[list[Answers]] = concurrent.futures.Future()

        def gather() -> None:
            try:
                outcome.set_result(self._client.gather(futures))
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=gather, daemon=True).start()
        alone_since_s = None
        while not concurrent.futures.wait([outcome], LOOK_EVERY_S).done:
            if self._client.nthreads():
                alone_since_s = None
            elif alone_since_s is None:
                alone_since_s = time.monotonic()
                logging.getLogger("skerry").warning(
                    "Every worker has left the cluster. Waiting up to %g s for one to join.",
                    WAIT_FOR_WORKERS_S,
                )
            elif time.monotonic() - alone_since_s > WAIT_FOR_WORKERS_S:
                self._client.cancel(futures)
                raise ClusterLost(f"every worker left, and none came in {WAIT_FOR_WORKERS_S:g} s.")
        return outcome.result()


class _Bundle:
    """Tasks in a wrapper that Dask does not search for futures."""

    def __init__(self, tasks: list[Task]) -> None:
        self.tasks = tasks


class _Delivery(distributed.WorkerPlugin):
    def __init__(self, packed: bytes) -> None:
        self.packed = packed

    def setup(self, worker: Any) -> None:
        self.payload = Payload(self.packed)

    def teardown(self, worker: Any) -> None:
        self.payload.close()


def _work(bundle: _Bundle, name: str) -> Answers:
    delivery = distributed.get_worker().plugins[name]
    assert isinstance(delivery, _Delivery)
    return delivery.payload.run(bundle.tasks)


def _abandoned(dask_scheduler: Any) -> list[str]:
    """The deliveries of clients that were killed before they could withdraw them."""
    return [
        name
        for name in dask_scheduler.worker_plugins
        if name.startswith(_PREFIX)
        and name.removeprefix(_PREFIX).rpartition("/")[0] not in dask_scheduler.clients
    ]


def _divided(task: Task, shares: int) -> list[Task]:
    size = SMALLEST_SHARE * -(-len(task.points) // (SMALLEST_SHARE * shares))
    starts = range(0, len(task.points), size)
    return [task._replace(points=task.points[start : start + size]) for start in starts]


def _joined(answers: list[TaskResult]) -> TaskResult:
    values = [np.hstack(parts) for parts in zip(*(a.values for a in answers), strict=True)]
    return TaskResult(values, sum(answer.simulations for answer in answers))


def connect(address: str) -> Any:
    """Give a client of the scheduler at an address."""
    client: Any = distributed.Client
    try:
        if not address.strip():
            raise ValueError("it is empty")
        return client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"scheduler: cannot connect to {address!r} ({str(error).rstrip('.')}). Give the "
            "address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from error
