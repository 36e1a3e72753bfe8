"""How soon the desk shows a change, against `reserving estimate`; and everyday tasks beside `chainladder`."""

import shutil
import statistics
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import reserving_lib as rl
from reserving_lib.resources import bundled
from tools import lab

from .common import Row, interleaved, reserving, simulated_book

ROUNDS, CLICKS = 5, 4
REST = 0.2
"""Seconds for which the pointer is on a ratio before it is clicked. Nothing is waited for."""
CLICK = """async (cell) => {
  const start = performance.now();
  const struck = new Promise((done) => {
    const observer = new MutationObserver(() => cell.matches(".struck") && (observer.disconnect(), done()));
    observer.observe(cell, { attributeFilter: ["class"] });
  });
  cell.click();
  await struck;
  const reserve = document.querySelector("[data-figure=reserve] b").textContent;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return [(performance.now() - start) / 1000, reserve];
}"""
"""From the click until the frame with the new figures has been painted."""


def in_the_browser(name: str, config: Path) -> list[Row]:
    """Each click strikes out another ratio, so no figure is left from an earlier one."""
    pointed, sudden, estimates = [], [], []
    with lab.served(config) as address, lab.browser() as page:
        page.goto(address)
        lab.settled(page)
        lab.click(page, "[data-panel=factors]")
        for row in range(ROUNDS):
            estimates.append(reserving("estimate", config)[0])
            for step, clicks in enumerate([pointed, sudden] * (CLICKS // 2)):
                cell = page.locator(".factors tbody tr").nth(row).locator("td").nth(step)
                (cell if clicks is pointed else page.locator(".reserving-desk > header")).hover()
                time.sleep(REST)
                seconds, shown = cell.evaluate(CLICK)
                clicks.append(seconds)
                lab.settled(page)
                assert shown == page.text_content("[data-figure=reserve] b")
        assert page.locator("td.struck").count() == ROUNDS * CLICKS
    estimate = statistics.median(estimates)
    ways = {"a click in JupyterLab": pointed, "a click with no pointer on the ratio before it": sudden}
    return [_against(f"{name}: {way}", statistics.median(clicks), estimate) for way, clicks in ways.items()]


def _against(title: str, change: float, estimate: float) -> Row:
    return title, f"{change * 1e3:.0f} ms against {estimate:.2f} s, {estimate / change:.0f}×"


def in_python(name: str, config: Path) -> list[Row]:
    desk = rl.review(config)
    ratios = iter([(origin, step) for origin in desk.valued.paid.origins[:ROUNDS] for step in range(1, CLICKS + 1)])

    def changes() -> None:
        for _ in range(CLICKS):
            desk.exclude(*next(ratios))
            assert desk.reserve

    seconds = interleaved({"desk": changes, "estimate": lambda: reserving("estimate", config)}, ROUNDS)
    return [_against(f"{name}: a call in Python", seconds["desk"] / CLICKS, seconds["estimate"])]


def beside_chainladder(config: Path) -> list[Row]:
    """Each task, from the judgement to the reserve of GTPL. Both must give the same."""
    import chainladder as cl

    line = rl.review(config).valued
    cells = [(2012 + i, 2012 + i + k, line.paid.values[i, k]) for i, k in np.argwhere(line.paid.known)]
    paid = cl.Triangle(pd.DataFrame(cells, columns=["o", "d", "paid"]), "o", "d", "paid", cumulative=True)
    premium = paid.latest_diagonal * 0 + line.premium[None, None, :, None]

    def ladder(tail: object = None, **options: object) -> float:
        developed = cl.Development(**options).fit_transform(paid)
        return cl.Chainladder().fit(tail.fit_transform(developed) if tail else developed).ibnr_.sum()

    def prior() -> float:
        return cl.BornhuetterFerguson(apriori=0.75).fit(paid, sample_weight=premium).ibnr_.sum()

    tasks: dict[str, tuple[Callable[..., None], Callable[[], float]]] = {
        "Strike out a link ratio": (lambda desk: desk.exclude(2015, 4), lambda: ladder(drop=("2015", 48))),
        "Average the latest five": (lambda desk: desk.average(latest=5), lambda: ladder(n_periods=5)),
        "Fit an exponential tail": (lambda desk: desk.tail("exponential"), lambda: ladder(cl.TailCurve("exponential"))),
        "Book Bornhuetter-Ferguson": (lambda desk: desk.book("bornhuetter_ferguson"), prior),
    }
    rows = []
    for name, (act, theirs) in tasks.items():
        desks = [rl.review(config) for _ in range(ROUNDS + 1)]  # a desk remembers what it has valued

        def ours(act: Callable[..., None] = act, desks: list = desks) -> float:
            act(desk := desks.pop())
            return desk.reserve

        assert np.isclose(ours(), theirs(), rtol=1e-6), name
        seconds = interleaved({"ours": ours, "theirs": theirs}, ROUNDS)
        measured = f"{seconds['ours'] * 1e3:.0f} ms against {seconds['theirs'] * 1e3:.0f} ms"
        rows.append((f"{name}, against `chainladder`", f"{measured}, {seconds['theirs'] / seconds['ours']:.0f}×"))
    return rows


def measure() -> list[Row]:
    with TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        configs = {
            "The Polish example": shutil.copytree(bundled("examples") / "poland", Path(name, "poland")) / "report.yml",
            "One simulated 40×40 line": simulated_book(Path(name, "large"), 1, 40),
        }
        ways = (in_the_browser, in_python) if lab.CHROMIUM else (in_python,)
        rows = [row for title, config in configs.items() for way in ways for row in way(title, config)]
        return rows + beside_chainladder(configs["The Polish example"])
