"""Redraw the README's picture: python docs/screenshot.py monopole-demo/report.html"""

import shutil
import sys
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

WIDTH, HEIGHT = 760, 735

with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
        viewport={"width": WIDTH, "height": HEIGHT}
    )
    page.goto(Path(sys.argv[1]).resolve().as_uri())
    picture = Image.new("RGB", (2 * WIDTH, HEIGHT))
    picture.paste(Image.open(BytesIO(page.screenshot())))
    heading = page.get_by_role("heading", name="Readings and theory")
    heading.evaluate("heading => scrollBy(0, heading.getBoundingClientRect().top - 20)")
    picture.paste(Image.open(BytesIO(page.screenshot())), (WIDTH, 0))
picture.save(Path(__file__).parent / "images" / "report.png", optimize=True)
