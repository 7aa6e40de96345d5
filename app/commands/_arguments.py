"""Types of arguments that cost nothing to import."""

import os
from pathlib import Path


def typed_path(text: str) -> Path:
    """With ~ for the home folder, which a shell leaves alone in `--out=~/x`, or on Windows."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own may raise)
