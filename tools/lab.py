"""`reserving review`, opened in Chromium: for the desk's test, its benchmark and its picture."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PATIENCE = 180
"""In seconds, for a busy machine."""


@contextmanager
def served(config: Path, *options: str) -> Iterator[str]:
    """The address that Jupyter prints. Its settings and state go to a folder of their own."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as home:
        own = {name: f"{home}/{name}" for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")}
        root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        command = [sys.executable, "-m", "reserving_lib", "review", str(config), *options, "--no-browser", "--port=0"]
        log = Path(home, "log")
        with log.open("wb") as file:
            server = subprocess.Popen([*command, *root], env=os.environ | own, stdout=file, stderr=file)
        try:
            deadline = time.monotonic() + PATIENCE
            while not (found := re.search(r"(http://localhost:[1-9]\S+token=\w+)\s", log.read_text(encoding="utf-8"))):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(log.read_text(encoding="utf-8"))
                time.sleep(0.1)
            try:
                yield found[1]
            except Exception as error:
                error.add_note(log.read_text(encoding="utf-8"))
                raise
        finally:
            server.terminate()
            try:
                server.wait(30)
            except subprocess.TimeoutExpired:
                server.kill()


@contextmanager
def browser(width: int = 1440, height: int = 900, scale: float = 1) -> Iterator[Page]:
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM)
        page = chromium.new_page(viewport={"width": width, "height": height}, device_scale_factor=scale)
        page.set_default_timeout(PATIENCE * 1000)
        yield page
        chromium.close()


def settled(page: Page) -> None:
    """Waits until the desk is there, and has its answer to the last action."""
    page.wait_for_selector(".reserving-desk[aria-busy=false]")


def click(page: Page, selector: str) -> None:
    page.click(f".reserving-desk {selector}")
    settled(page)
