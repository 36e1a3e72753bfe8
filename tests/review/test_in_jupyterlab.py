"""`reserving review` as an actuary meets it: real JupyterLab, in Chromium."""

import importlib.util
import json
from urllib.parse import urlsplit

import pytest
from pytest import approx
from support import ROOT, reserving

spec = importlib.util.spec_from_file_location("lab", ROOT / "tools" / "lab.py")
lab = importlib.util.module_from_spec(spec)
spec.loader.exec_module(lab)

REASON = "<img src=x onerror=alert(1)> claim #4711: no"
RESERVE_AT_THE_CLICK = "(cell) => (cell.click(), document.querySelector('[data-figure=reserve] b').textContent)"
"""Before the kernel can have answered."""


def figure(page, name):
    return "".join(filter(str.isdigit, page.inner_text(f".reserving-desk [data-figure={name}] b")))


@pytest.mark.skipif(not lab.CHROMIUM, reason="needs Chromium")
def test_a_ratio_is_struck_out_with_a_reason_and_estimate_agrees(poland):
    before, hosts, faults = poland.read_text(encoding="utf-8"), set(), []
    with lab.served(poland, "--line", "GTPL") as address, lab.browser() as page:
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        assert page.request.get(address.partition("/doc/")[0] + "/api/contents").status == 403  # the token is on
        page.goto(address)
        lab.settled(page)  # no cell was run
        assert figure(page, "reserve") == "17759964"

        lab.click(page, "[data-panel=factors]")
        ratio = page.locator(".reserving-desk tbody tr:has(th:text-is('2015')) td:nth-of-type(4)")
        ratio.hover()
        assert "17\xa0166\xa0710" in page.wait_for_selector(".forecast:not(:empty)").inner_text()
        assert figure(page, "reserve") == "17759964"
        assert ratio.evaluate(RESERVE_AT_THE_CLICK) == "17\xa0166\xa0710"
        lab.settled(page)
        assert page.inner_text("[data-figure=reserve] b") == "17\xa0166\xa0710"

        ratio.focus()
        for key in ("ArrowLeft", "Enter"):  # step 3 too, by keyboard
            page.keyboard.press(key)
        lab.settled(page)
        assert page.locator("td.struck").all_inner_texts() == ["1,2521", "1,2388"]
        page.keyboard.press("Control+z")
        lab.settled(page)
        assert figure(page, "reserve") == "17166710"

        lab.click(page, "[data-panel=save]")
        lab.click(page, "button.primary")
        assert page.is_visible(".reserving-desk .message.error")
        assert poland.read_text(encoding="utf-8") == before

        page.fill(".reserving-desk .changes input", REASON)
        page.keyboard.press("Enter")
        lab.settled(page)
        assert REASON in page.inner_text(".reserving-desk .diff")
        assert page.locator(".reserving-desk img").count() == 0
        lab.click(page, "button.primary")
        assert page.is_visible(".reserving-desk .message.done")
        assert (figure(page, "reserve"), figure(page, "saved")) == ("17166710", "0")

        page.click("[data-command='notebook:restart-kernel']")
        page.click(".jp-Dialog .jp-mod-accept")
        page.wait_for_selector(".reserving-desk[aria-busy=true] .message.error")  # the old figures are marked

    assert (hosts - {None}, faults) == ({"localhost"}, [])
    added = f'    factors:\n      exclude:\n        - {{origin: 2015, step: 4, reason: "{REASON}"}}\n'
    assert poland.read_text(encoding="utf-8") == before.replace("  MH:\n", f"{added}  MH:\n")
    results = json.loads(reserving("estimate", poland, "--json", "--lines", "GTPL").stdout)
    assert results["lines"]["GTPL"]["booked"]["reserve"] == approx(17_166_710, abs=0.5)
