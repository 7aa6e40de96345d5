"""Types of arguments that cost nothing to import."""

import os
from pathlib import Path


def typed_path(text: str) -> Path:
    """Read a path, with ~ for the home folder, which a shell may leave, as in `--out=~/x`."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own may raise)
