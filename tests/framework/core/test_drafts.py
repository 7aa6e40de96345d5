"""What a killed run leaves behind is removed by the next one that writes there."""

import os
import subprocess
import sys

import pytest

from skerry.framework.core import drafts
from skerry.framework.core.files import write_atomically, write_together

WRITER = """
import sys
from pathlib import Path
from skerry.framework.core.files import write_atomically, write_together

folder = Path(sys.argv[1])
with write_together(folder) as draft, write_atomically(folder / "checkpoint.zip") as new:
    (draft / "half.csv").write_text("1,")
    new.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


def save(folder):
    with write_together(folder) as draft:
        (draft / "whole.csv").write_text("1,2")
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs locks on folders")
def test_drafts_stay_while_their_run_lives_and_go_once_it_is_killed(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path], **pipes) as writer:
        writer.stdout.readline()
        assert len(save(tmp_path)) == 3
        writer.kill()
    assert save(tmp_path) == ["whole.csv"]


def test_without_locks_only_an_old_draft_is_removed(tmp_path, monkeypatch):
    def no_locks(draft, stack):
        raise OSError

    monkeypatch.setattr(drafts, "_lock", no_locks)
    old, young, users = (tmp_path / f".skerry-{end}" for end in ("a" * 32, "b" * 32, "notes"))
    for folder in old, young, users:
        folder.mkdir()
        (folder / "half.csv").touch()
    for folder in old, users:
        os.utime(folder, (0, 0))
    with write_atomically(tmp_path / "a.txt") as new:
        new.touch()
    assert {*tmp_path.iterdir()} == {young, users, tmp_path / "a.txt"}
