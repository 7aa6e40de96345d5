"""Runs jobs on a Dask cluster, a whole site on each thread. The workers need no shared folder."""

import io
import json
import logging
import math
import os
import pickle
import queue
import sysconfig
import tempfile
import threading
import time
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from skerry.app.portfolio.job import Answer, Job, Record, checksums, failure, size_site
from skerry.framework import InputError, registry
from skerry.framework.evaluation.remote import cluster as remote
from skerry.framework.evaluation.tasks import ClusterLost
from skerry.framework.site.readers.text import read_bytes
from skerry.framework.sizing.running.fingerprint import of_release

# isort: split
import cloudpickle  # after `remote`, which says how to install Dask if it is missing
import distributed

_lock = threading.Lock()


class Cluster:
    """Keeps two jobs under way for each of the cluster's threads, so that none of them waits."""

    def __init__(self, address: str) -> None:
        self._client = remote.connect(address)
        self._threads = 1
        self._counted_s, self._seen_s = -math.inf, time.monotonic()
        self._futures: dict[int, Any] = {}
        self._files: dict[int, dict[str, str | None]] = {}
        self._ended: queue.SimpleQueue[tuple[int, Answer | None]] = queue.SimpleQueue()
        self._has_warned = False

    @property
    def has_room(self) -> bool:
        self._count_threads()
        return len(self._futures) < 2 * max(self._threads, 1)

    def start(self, number: int, job: Job) -> None:
        try:
            study = job.source.study(job.settings)
            files = checksums(study.data_files())
            parcel = _Parcel((study, job.engine), {name: read_bytes(name) for name in files})
        except Exception as error:  # a plugin's class may raise anything
            self._futures[number] = None
            self._ended.put((number, failure(error)))
            return
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = self._client.submit(_size, parcel, pure=False)
        except (OSError, distributed.client.ClosedClientError) as error:
            raise ClusterLost("the connection broke.") from error
        self._futures[number], self._files[number] = future, files
        future.add_done_callback(lambda _: self._ended.put((number, None)))

    def finished(self) -> tuple[int, Answer]:
        while True:
            try:
                number, answer = self._ended.get(timeout=remote.LOOK_EVERY_S)
                break
            except queue.Empty:
                self._count_threads()
        future = self._futures.pop(number)
        if answer:
            return number, answer
        files = self._files.pop(number)
        try:
            return number, Answer(future.result(), files)
        except distributed.KilledWorker:
            return number, failure(
                "it has killed several workers. Look in their logs, give them more memory, or "
                "size this site alone to see the fault."
            )
        except (distributed.CancelledError, OSError) as error:
            raise ClusterLost("the work was cancelled, or the connection broke.") from error
        finally:
            future.release()

    def close(self) -> None:
        self._client.close()

    def _count_threads(self) -> None:
        """Count the workers' threads, and give up if none joins: Dask would wait for ever."""
        if (now_s := time.monotonic()) < self._counted_s + remote.LOOK_EVERY_S:
            return
        try:
            self._threads, self._counted_s = sum(self._client.nthreads().values()), now_s
        except (OSError, AttributeError) as error:  # a closed client has no scheduler to ask
            raise ClusterLost("the connection broke.") from error
        if self._threads:
            self._seen_s, self._has_warned = now_s, False
        elif now_s - self._seen_s > remote.WAIT_FOR_WORKERS_S:
            raise ClusterLost(f"it has had no worker for {remote.WAIT_FOR_WORKERS_S:g} s.")
        elif not self._has_warned:
            self._has_warned = True
            logging.getLogger("skerry").warning(
                "The cluster has no worker. Waiting up to %g s for one to join.",
                remote.WAIT_FOR_WORKERS_S,
            )


class _Parcel:
    """A value with the files that it names. Unpacked, it names the worker's copies of them."""

    def __init__(self, value: object, files: Mapping[str, bytes]) -> None:
        class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
            def persistent_id(self, item: object) -> tuple[int, bool] | None:
                is_path = isinstance(item, Path)
                if isinstance(item, str | Path) and (name := os.fspath(item)) in files:
                    return list(files).index(name), is_path
                return None

        Pickler(buffer := io.BytesIO()).dump(value)
        self.release, self.plugins = _release(), registry.plugin_sources()
        self._pickled = buffer.getvalue()
        self.files = {name: zlib.compress(data, 1) for name, data in files.items()}

    def unpack(self, folder: Path) -> tuple[Any, dict[str, Path]]:
        """Write the files into a folder. Give the value, and the copy of each file by its name."""
        copies = {}
        for n, (name, data) in enumerate(self.files.items()):
            copies[name] = folder / str(n) / name.replace("\\", "/").rpartition("/")[2]
            copies[name].parent.mkdir()
            copies[name].write_bytes(zlib.decompress(data))

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, pid: tuple[int, bool]) -> str | Path:
                copy = list(copies.values())[pid[0]]
                return copy if pid[1] else str(copy)

        return Unpickler(io.BytesIO(self._pickled)).load(), copies


def _release() -> tuple[str, str]:
    return of_release(), sysconfig.get_python_version()


def _size(parcel: _Parcel) -> Record:
    """Size a site on a worker. Its record names the user's files, and not their copies."""
    if parcel.release != _release():
        raise InputError(
            "scheduler: a worker has another Skerry or Python than this machine. "
            "Install the same versions on both."
        )
    with tempfile.TemporaryDirectory(prefix="skerry-") as folder:
        try:
            with _lock:
                registry.load_sources(parcel.plugins)
                (study, engine), copies = parcel.unpack(Path(folder))
        except (ImportError, InputError) as error:
            raise InputError(
                f"scheduler: a worker cannot load the plant ({error}). Install what it lacks."
            ) from None
        text = json.dumps(size_site(study, engine, 1))
    for name, copy in copies.items():
        text = text.replace(json.dumps(str(copy))[1:-1], json.dumps(name)[1:-1])
    record: Record = json.loads(text)
    return record
