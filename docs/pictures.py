"""Redraw the pictures of the README and the guides, from simulated or computed readings.

Run it as: python docs/pictures.py. It needs Chromium.
"""

import shutil
import tempfile
from io import BytesIO
from pathlib import Path

import skrf
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import lab
import reduction

IMAGES = Path(__file__).parent / "images"
WIDTH, HEIGHT = 760, 735


def save(picture, name):
    picture.convert("RGB").quantize(128).save(IMAGES / name, optimize=True)


def screenshot(page):
    return Image.open(BytesIO(page.screenshot()))


def first_sweep(campaign, sweep):
    """Draw one sweep's R and X, as the analyser gave them and at the antenna's base."""
    figure = Figure(figsize=(6.9, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    networks = {
        "at the analyser": skrf.Network(sweep),
        "at the rod's base": reduction.deembed(sweep, campaign),
    }
    for (label, network), dashes in zip(networks.items(), ("--", "-"), strict=True):
        left.plot(network.f / 1e6, network.z[:, 0, 0].real, dashes, label=label)
        right.plot(network.f / 1e6, network.z[:, 0, 0].imag, dashes)
    left.set(xlabel="Frequency (MHz)", ylabel="R (Ω)")
    right.set(xlabel="Frequency (MHz)", ylabel="X (Ω)")
    figure.legend(loc="outside upper center", ncols=2, title="One simulated sweep", frameon=False)
    figure.savefig(IMAGES / "tutorial-sweep.png", dpi=110)


with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})

    lab.run_demo(Path(scratch, "demo"))
    page.goto(Path(scratch, "demo", "report.html").as_uri())
    both = Image.new("RGB", (2 * WIDTH, HEIGHT))
    both.paste(screenshot(page))
    heading = page.get_by_role("heading", name="Readings and theory")
    heading.evaluate("heading => scrollBy(0, heading.getBoundingClientRect().top - 20)")
    both.paste(screenshot(page), (WIDTH, 0))
    save(both, "report.png")

    planes, out = Path(scratch, "planes"), Path(scratch, "planes-results")
    lab.init_campaign(planes, preset="few-planes", frequency="900MHz")
    lab.acquire(planes, simulate="nanovna", imperfect=True, room=True)
    first_sweep(planes, next(planes.glob("raw/0004-*")))
    reduction.write_results(reduction.reduce_campaign(planes), out)
    page.goto((out / "report.html").as_uri())
    save(screenshot(page), "tutorial-report.png")
    for name in ("spirals", "overlay", "echoes"):
        save(screenshot(page.locator(f"#figure-{name}")), f"tutorial-{name}.png")

    example = reduction.reduce_campaign(IMAGES.parents[1] / "data" / "examples" / "three-planes")
    reduction.write_results(example, out)
    page.set_viewport_size({"width": 900, "height": HEIGHT})
    page.goto((out / "report.html").as_uri())
    save(screenshot(page.locator("#match")), "sweeps-report.png")
