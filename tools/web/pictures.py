"""Takes the pictures of the page for the docs, from a demo in Chromium. Usage: pictures.py FOLDER"""

import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import reduce
from pathlib import Path
from typing import Literal

from PIL import Image
from playwright.sync_api import Browser, Page, expect, sync_playwright

_PATIENCE_MS = 120_000
_MOMENT = "555012"
_GAP_PX = 40
_PHONE = (0, 0, 360, 640)
_CARERS_SCREENS = ("get-started", "settings", "fault")


def open_tab(browser: Browser, link: str, width: int, height: int, scheme: Literal["light", "dark"]) -> Page:
    tab = browser.new_page(viewport={"width": width, "height": height}, color_scheme=scheme, reduced_motion="reduce")
    # A page that hears nothing more holds still for its picture.
    tab.add_init_script(
        """const parse = JSON.parse;
        JSON.parse = (text) => {
          const update = window.held ? { type: "alive" } : parse(text);
          window.held ||= update.entry === "MOMENT" && update.keys[2].evidence > 0.4;
          return update;
        };""".replace("MOMENT", _MOMENT)
    )
    tab.goto(link)
    return tab


def picture(tab: Page) -> Image.Image:
    expect(tab.locator("#entry")).to_have_text(_MOMENT, timeout=_PATIENCE_MS)
    while not tab.evaluate("window.held"):
        tab.wait_for_timeout(100)
    return Image.open(io.BytesIO(tab.screenshot()))


def side_by_side(left: Image.Image, right: Image.Image) -> Image.Image:
    both = Image.new("RGBA", (left.width + _GAP_PX + right.width, left.height))
    both.paste(left, (0, 0))
    both.paste(right, (left.width + _GAP_PX, left.height - right.height))
    return both


def main(folder: Path) -> None:
    words = [sys.executable, "-m", "flickerpad", "demo", "--web", "0"]
    with (
        sync_playwright() as driver,
        subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as demo,
    ):
        try:
            assert demo.stderr
            link = re.findall(r"http://\S+", demo.stderr.readline().decode())[0]
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            monitor = open_tab(browser, link, 1280, 760, "light")
            tablet, phone = open_tab(browser, link, 700, 980, "dark"), open_tab(browser, link, 380, 760, "light")
            setup = open_tab(browser, f"{link}#setup", 1280, 820, "light")
            setup.get_by_text("Spectrum", exact=True).click()
            picture(monitor).save(folder / "page.png", optimize=True)
            side_by_side(picture(tablet), picture(phone)).save(folder / "page-small.png", optimize=True)
            picture(setup).quantize(128, Image.Quantize.FASTOCTREE).save(folder / "page-setup.png", optimize=True)
        finally:
            demo.terminate()


def carers_screens(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as screens:
        test = [sys.executable, "-m", "pytest", "-q", "tests/web/test_carer.py", "-k", "first_call"]
        # Or a computer with no loudspeaker would have that fault in its pictures.
        (player := Path(screens, "aplay")).write_text("#!/bin/sh\ncat >/dev/null\n")
        player.chmod(0o755)
        changed = {"FLICKERPAD_SCREENS": screens, "PATH": f"{screens}{os.pathsep}{os.environ['PATH']}"}
        subprocess.run(test, env=os.environ | changed, check=True)
        tops = [Image.open(next(Path(screens).glob(f"*-{name}.png"))).crop(_PHONE) for name in _CARERS_SCREENS]
    reduce(side_by_side, tops).quantize(128, Image.Quantize.FASTOCTREE).save(folder / "page-carer.png", optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    carers_screens(Path(sys.argv[1]))
