"""The answers of a portfolio, in an SQLite file, so that they take no memory and outlive a crash.

The table `sites` holds the last answer for each name, with a checksum of all that it came from.
`PRAGMA user_version` is the format.
"""

import contextlib
import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path

from skerry.app.portfolio.job import Answer, Record
from skerry.framework.core.errors import InputError
from skerry.framework.core.files import writing

FORMAT = 1
APPLICATION = int.from_bytes(b"Skry")
"""SQLite's `application_id`, which tells this file from any other database."""

_AFRESH = "Leave out --resume to start afresh."
_TABLES = f"""
BEGIN;
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE sites (name TEXT PRIMARY KEY, inputs TEXT, files TEXT, record BLOB);
COMMIT;
"""


class Checkpoint:
    """Keeps each site's answer by its name for later runs, and by its number for this one."""

    def __init__(self, path: Path | None, resume: bool) -> None:
        """Open the file, or a temporary one. A faulty file is replaced, unless it is to resume."""
        self._path = path
        if path and (fault := _fault(path)):
            if resume:
                raise InputError(f"{path}: {fault}")
            with writing(path):
                path.unlink()
        with self._reporting():
            self._db = sqlite3.connect(path or "", isolation_level=None)
            if not self._db.execute("PRAGMA user_version").fetchone()[0]:
                self._db.executescript(_TABLES)
            self._db.execute("CREATE TEMP TABLE run (number INTEGER PRIMARY KEY, record BLOB)")

    def close(self) -> None:
        self._db.close()

    def kept(self, name: str) -> tuple[str, Answer] | None:
        """Give the answer that an earlier run left for a name, after the checksum of its inputs."""
        with self._reporting():
            query = "SELECT inputs, files, record FROM sites WHERE name = ?"
            if found := self._db.execute(query, [name]).fetchone():
                return found[0], Answer(_unpacked(found[2]), json.loads(found[1]))
        return None

    def keep(self, name: str, inputs: str, answer: Answer) -> None:
        """Keep an answer for later runs."""
        values = name, inputs, json.dumps(answer.files), _packed(answer.record)
        with self._reporting():
            self._db.execute("REPLACE INTO sites VALUES (?, ?, ?, ?)", values)

    def add(self, number: int, record: Record) -> None:
        """Make a record this run's answer for a row."""
        with self._reporting():
            self._db.execute("INSERT INTO run VALUES (?, ?)", (number, _packed(record)))

    def record(self, number: int) -> Record | None:
        """Give this run's answer for a row, if it has one."""
        with self._reporting():
            found = self._db.execute("SELECT record FROM run WHERE number = ?", [number]).fetchone()
            return _unpacked(found[0]) if found else None

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise InputError(
                f"{self._path or 'a temporary file'}: cannot be written: {error}. Make room on "
                "the disk, end any other run that uses it, or choose another place."
            ) from None
        except (sqlite3.DatabaseError, zlib.error, json.JSONDecodeError) as error:
            raise InputError(f"{self._path}: is damaged ({error}). Delete it.") from None


def checksum(*inputs: object) -> str:
    """Give a checksum of plain data, in which the order of keys counts and 1 is not 1.0."""
    return hashlib.sha256(ascii(inputs).encode()).hexdigest()


def _fault(path: Path) -> str | None:
    """Say why a file that is there cannot be carried on."""
    if not (path.exists() and path.stat().st_size):
        return None
    try:
        with contextlib.closing(sqlite3.connect(path)) as db:
            application, version = (
                db.execute(f"PRAGMA {key}").fetchone()[0]
                for key in ("application_id", "user_version")
            )
    except sqlite3.OperationalError:  # it is locked or out of reach, which opening it reports
        return None
    except sqlite3.DatabaseError as error:
        return f"is damaged ({error}). {_AFRESH}"
    if application != APPLICATION:
        return f"is not the checkpoint of a portfolio. {_AFRESH}"
    if version != FORMAT:
        return f"has format {version}, and this Skerry reads {FORMAT}. Upgrade Skerry. {_AFRESH}"
    return None


def _packed(record: Record) -> bytes:
    return zlib.compress(json.dumps(record, allow_nan=False).encode())


def _unpacked(data: bytes) -> Record:
    record: Record = json.loads(zlib.decompress(data))
    return record
