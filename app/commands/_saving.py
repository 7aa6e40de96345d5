"""The files of a command that keeps no stored result."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skerry.app.commands._output import Output
from skerry.app.results import tables
from skerry.app.results.plain import plain
from skerry.framework.core.files import write_together

if TYPE_CHECKING:
    import pandas as pd


def file_names(stem: str) -> tuple[str, str, str]:
    """Name the files of the summary, the table and the page."""
    return f"{stem}.json", f"{stem}.csv", f"{stem}.html"


def save_files(
    out: Output,
    folder: Path,
    stem: str,
    data: Mapping[str, Any],
    table: pd.DataFrame,
    page: bytes | None = None,
) -> None:
    """Write what `--json` prints, a table, and perhaps a page: all of them, or none."""
    json_name, csv_name, page_name = file_names(stem)
    with write_together(folder) as draft:
        text = json.dumps(plain(data), indent=2, allow_nan=False)
        (draft / json_name).write_text(text + "\n", encoding="utf-8")
        tables.write_csv(draft / csv_name, table)
        if page is not None:
            (draft / page_name).write_bytes(page)
    if page is None:
        out.tell(f"The results are in {folder / csv_name} and {json_name}.")
    else:
        out.tell(f"The results are in {folder}. Open the plot: {folder / page_name}")
