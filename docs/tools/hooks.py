"""What MkDocs does beyond the Markdown: it fills in the reference, and shows the examples.

A page of the reference has a line `<!-- generated: NAME -->`, where its text from the code goes.
Links are written for the repository, and are turned here into links within the site.
"""

import json
import posixpath
import re
from pathlib import Path

import python_names
import study_keys
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[2]
GENERATED = {
    "tables": study_keys.tables,
    "devices": study_keys.devices,
    "strategies": study_keys.strategies,
    "optimizers": study_keys.optimizers,
    "metrics": study_keys.metrics,
    "python": python_names.reference,
}
EXAMPLES = ("examples/", "app/study/starters/", "benchmarks/")
LANGUAGES = {".toml": "toml", ".py": "python", ".md": "", ".ipynb": ""}
NOT_SEARCHED = "---\nsearch:\n  exclude: true\n---\n"


def on_files(files, config):
    """Add a page for each example, and for each folder of them that has no README."""
    shown = [
        path
        for folder in EXAMPLES
        for path in sorted((ROOT / folder).rglob("*"))
        if path.suffix in LANGUAGES and not {"build", ".ipynb_checkpoints"} & set(_parts(path))
    ]
    pages = {_page(path): _example(path) for path in shown}
    for folder in {path.parent for path in shown}:
        names = [path.relative_to(folder).as_posix() for path in shown if folder in path.parents]
        listing = "".join(f"- [`{name}`]({name})\n" for name in names)
        pages.setdefault(_page(folder), f"# {'/'.join(_parts(folder))}\n\n{listing}")
    for uri, text in pages.items():
        files.append(File.generated(config, uri, content=text))
    return files


def on_page_markdown(markdown, page, **_):
    uri = page.file.src_uri
    folder = (ROOT / uri if uri.startswith(EXAMPLES) else ROOT / "docs" / uri).parent

    def within_the_site(link):
        target = (folder / link[1]).resolve() if link[1] else None
        if target is None or not (target.exists() and target.is_relative_to(ROOT)):
            return link[0]
        return "](" + posixpath.relpath(_page(target), posixpath.dirname(uri) or ".")

    markdown = re.sub(r"(?s:```.*?```)|\]\(([^)#:\s]+)(?=[)#])", within_the_site, markdown)
    return re.sub(r"^<!-- generated: (\w+) -->", lambda m: GENERATED[m[1]](), markdown, flags=re.M)


def _parts(path):
    return path.relative_to(ROOT).parts


def _page(path):
    """Where a file or folder of the repository is in the site."""
    name = "/".join(_parts(path))
    if name.startswith("docs/"):
        return name.removeprefix("docs/")
    return f"{name}/README.md" if path.is_dir() else f"{name.removesuffix('.md')}.md"


def _example(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    if path.suffix == ".ipynb":
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
        return "\n\n".join(f"```python\n{t}\n```" if kind == "code" else t for kind, t in cells)
    return f"{NOT_SEARCHED}# `{'/'.join(_parts(path))}`\n\n```{LANGUAGES[path.suffix]}\n{text}```\n"
