"""Write the simulated data of examples/ledger: `python tools/ledger_example.py`."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parent.parent / "examples" / "ledger"
YEARS, END = range(2018, 2026), date(2025, 12, 31)
SEED, GROWTH, INFLATION = 7, 1.02, 1.03


@dataclass(frozen=True)
class Line:
    """Claims in the first year, their mean cost, and the mean days to a report and between payments."""

    claims: int
    cost: float
    report_days: float
    payment_days: float
    loss_ratio: float


LINES = {"motor": Line(90, 9_000, 45, 230, 0.72), "property": Line(85, 6_000, 20, 85, 0.60)}


def movements(line: Line, accident: date, rng: np.random.Generator) -> Iterator[tuple[date, date, float, float, str]]:
    """A claim is reserved when reported, and the estimate improves with each payment."""
    cost = line.cost * INFLATION ** (accident.year - YEARS[0]) * rng.lognormal(-0.18, 0.6)
    day = reported = accident + timedelta(int(rng.exponential(line.report_days)))
    reserve = round(cost * rng.lognormal(-0.08, 0.3), -1)
    yield reported, day, 0.0, reserve, "open"
    for left in range(int(rng.integers(1, 4)), 0, -1):
        day += timedelta(1 + int(rng.exponential(line.payment_days)))
        paid = round(cost * rng.uniform(0.3, 0.6) if left > 1 else cost, 2)
        cost -= paid
        before, reserve = reserve, round(cost * rng.lognormal(-0.03, 0.2), -1) if left > 1 else 0.0
        yield reported, day, paid, reserve - before, "open" if left > 1 else "closed"


def write(name: str, header: list[str], rows: list[list[object]]) -> None:
    with (FOLDER / name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main() -> None:
    rng, rows, number = np.random.default_rng(SEED), [], 0
    for key, line in LINES.items():
        premiums = []
        for age, year in enumerate(YEARS):
            expected = line.claims * GROWTH**age
            premium = round(expected * line.cost * INFLATION**age / line.loss_ratio / 4, -2)
            premiums += [[f"{year}Q{quarter}", f"{premium:.0f}"] for quarter in (1, 2, 3, 4)]
            for offset in np.sort(rng.integers(0, 365, rng.poisson(expected))):
                accident, number = date(year, 1, 1) + timedelta(int(offset)), number + 1
                rows += [
                    [
                        f"C{number:04}",
                        key,
                        accident,
                        reported,
                        day,
                        f"{paid:.2f}" if paid else "",
                        f"{case:.0f}",
                        status,
                    ]
                    for reported, day, paid, case, status in movements(line, accident, rng)
                    if day <= END
                ]
        write(f"{key}_premium.csv", ["origin", "premium"], premiums)
    header = ["claim", "line", "accident_date", "report_date", "movement_date", "paid", "reserve_change", "status"]
    write("simulated_ledger.csv", header, sorted(rows, key=lambda row: row[4]))


if __name__ == "__main__":
    main()
