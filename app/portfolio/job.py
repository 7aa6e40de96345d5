"""The sizing of one site, which is that of `skerry size` with the row's settings."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from skerry.app.results.plain import plain
from skerry.app.study.settings import Setting
from skerry.app.study.source import StudySource
from skerry.app.study.study import Study
from skerry.framework.core.errors import error_text
from skerry.framework.core.notes import notes_for_json
from skerry.framework.simulation.run import Engine

Record = dict[str, Any]
"""The JSON of a site."""


class Answer(NamedTuple):
    record: Record
    files: dict[str, str | None]
    """The checksum of each data file, by its path, from just before the site was sized."""


class Job(NamedTuple):
    """All that decides a site's answer, as plain data."""

    source: StudySource
    settings: list[Setting]
    engine: Engine | None

    def run(self, threads: int) -> Answer:
        """Size the site. Any fault becomes its answer, and only Ctrl-C raises."""
        try:
            study = self.source.study(self.settings)
            files = checksums(study.data_files())
        except Exception as error:
            return failure(error)
        return Answer(size_site(study, self.engine, threads), files)


def size_site(study: Study, engine: Engine | None, threads: int) -> Record:
    """Give the JSON of `skerry size`, without the other architectures and with the sizes."""
    try:
        sizing = study.size(engine, threads)
    except Exception as error:  # a plugin may raise anything, and the other sites must go on
        return failure(error).record
    if sizing.interrupted:
        raise KeyboardInterrupt
    summary, usage = sizing.to_dict(), sizing.result.usage
    del summary["architectures"]
    sizes = {
        name: {"size": device["size"], "unit": device["size_unit"]}
        for name, device in usage[usage["role"] != "load"].to_dict("index").items()
    }
    own = {"error": None, "currency": study.case.economics.currency, "sizes": sizes}
    record: Record = plain(summary | own)
    return record


def failure(cause: BaseException | str) -> Answer:
    """Make the answer of a site that could not be sized."""
    if not isinstance(cause, str):
        cause = " ".join([error_text(cause), *getattr(cause, "__notes__", ())])
    return Answer({"feasible": False, "best": None, "error": cause} | notes_for_json(()), {})


def checksums(paths: Iterable[str | os.PathLike[str]]) -> dict[str, str | None]:
    """Give the checksum of each file by its path, or None if it cannot be read."""
    return {os.fspath(path): _checksum(Path(path)) for path in paths}


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
