"""Make the pictures of the tutorial again: `python docs/tools/pictures.py`. It needs Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

from skerry.app.cli import main

PICTURES = Path(__file__).resolve().parents[1] / "pictures"


def save(name, png):
    """With a margin, and with a palette to keep the file small."""
    image = ImageOps.expand(Image.open(io.BytesIO(png)).convert("RGB"), 16, "white")
    image.quantize(128, Image.Quantize.FASTOCTREE).save(PICTURES / f"{name}.png", optimize=True)


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    main(["new", f"{folder}/study.toml"])
    main(["size", f"{folder}/study.toml", "--out", folder])
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1000, "height": 1100})
    page.goto(Path(folder, "report.html").as_uri())
    save("first-page", page.locator("header").screenshot())
    for name in "architectures", "energy":
        figure = page.locator(f'figure:has([data-figure="{name}"])')
        figure.scroll_into_view_if_needed()
        figure.locator(".main-svg").first.wait_for()
        save(name, figure.screenshot())
