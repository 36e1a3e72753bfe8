"""Picture the desk on the Polish example, in English, for the README. Needs Chromium."""

import io
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import lab
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent

with TemporaryDirectory() as folder:
    config = shutil.copytree(ROOT / "examples/poland", Path(folder, "poland")) / "report.yml"
    with lab.served(config, "--language", "en") as address, lab.browser(1400, 870, scale=1.5) as page:
        page.goto(address)
        lab.settled(page)
        lab.click(page, "[data-panel=factors]")
        lab.click(page, "[aria-label^='Weighted average, latest 5, Step 1:']")
        lab.click(page, "[aria-label^='2015, Step 4:']")
        page.fill(".reserving-desk footer input", "One large claim")
        page.keyboard.press("Enter")
        lab.settled(page)
        page.evaluate("document.activeElement.blur()")
        page.hover("[aria-label^='2017, Step 1:']")
        page.wait_for_selector(".forecast:not(:empty)")
        picture = page.locator(".reserving-desk").screenshot()
Image.open(io.BytesIO(picture)).convert("RGB").save(ROOT / "docs/images/desk.png", optimize=True)
