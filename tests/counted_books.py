"""Triangles with counts: the classic ones, and those of a simulated book without noise on any calendar."""

from functools import cache

import numpy as np
from support import _sample, triangle, write_config, write_triangle

from reserving_lib import Triangle

# The chainladder package's file, the rows to take, its columns of origin and period, and the column of each measure.
BY_MEASURE = {"paid": "Paid", "incurred": "Incurred", "reported_count": "Reported", "closed_count": "Closed"}
FRIEDLAND = {
    "paid": "Paid Claims",
    "incurred": "Reported Claims",
    "reported_count": "Reported Claim Counts",
    "closed_count": "Closed Claim Counts",
    "premium": "Earned Premium",
}
SAMPLES = {
    "med_mal": ("berqsherm", "LOB == 'MedMal'", "AccidentYear", "DevelopmentYear", BY_MEASURE),
    "auto_bi": ("berqsherm", "LOB == 'Auto'", "AccidentYear", "DevelopmentYear", BY_MEASURE),
    "xyz": ("friedland_xyz_auto_bi", None, "Accident Year", "Calendar Year", FRIEDLAND),
    "liability": ("friedland_gl_insurer", None, "Accident Year", "Calendar Year", FRIEDLAND),
    "us_auto": ("friedland_us_industry_auto", None, "Accident Year", "Calendar Year", FRIEDLAND),
    "usaa": ("usaa", None, "origin", "development", {"paid": "paid", "incurred": "incurred"}),
    "schmidt": ("ia_sample", None, "origin", "development", {"": "loss", "exposure": "exposure"}),
}


@cache
def classic(name):
    """By the name that the reference cases give it. Premium is an array."""
    name = name.removesuffix(".csv")
    if name == "clark_2003_premium":
        return 10e6 + 4e5 * np.arange(10)
    if name == "clark_2003":  # he misprints one cell
        values = triangle("taylor_ashe").values.copy()
        values[0, 3] = 2_182_708
        return Triangle.from_array(values)
    if not (source := next((one for one in SAMPLES if name.startswith(one)), None)):
        return triangle(name)
    file, query, origin, period, columns = SAMPLES[source]
    rows, measure = _sample(file).query(query) if query else _sample(file), name[len(source) + 1 :]
    table = rows.assign(age=rows[period] - rows[origin]).pivot(index=origin, columns="age", values=columns[measure])
    found = Triangle.from_array(table.to_numpy(), origins=table.index)
    return found.latest if measure in ("premium", "exposure") else found


def with_counts(source):
    """Paid, incurred, reported and closed."""
    return [classic(f"{source}_{measure}") for measure in BY_MEASURE]


def counted_config(folder, triangles, line=None, **keys):
    """A config whose line A has these paid, incurred, reported and closed triangles."""
    folder.mkdir(parents=True, exist_ok=True)
    paid, incurred, *numbers = triangles
    counts = {
        name: {"file": write_triangle(folder / f"{name}.csv", one), "cumulative": True}
        for name, one in zip(("reported", "closed"), numbers, strict=False)
    }
    fields = {"paid": paid, **({"incurred": incurred} if incurred else {}), "counts": counts, **(line or {})}
    return write_config(folder, {"A": fields}, **{"simulations": 100} | keys)


def counts_like(paid):
    """Simulated numbers reported and closed, which are nil where nothing is paid."""
    reported = np.ceil(np.sqrt(np.abs(paid.values)))
    return paid.with_values(reported), paid.with_values(
        np.floor(reported * (1 - 0.6 ** np.arange(1, paid.shape[1] + 1)))
    )


MONTHS = np.arange(49)
SHARES = {
    "paid": np.minimum(MONTHS / 48, 1) ** 0.8,
    "incurred": np.minimum(MONTHS / 30, 1) ** 0.4,
    "reported": np.minimum(MONTHS / 14, 1) ** 0.5,
    "closed": np.minimum(MONTHS / 48, 1) ** 0.7,
}
GRAINS = {12: "year", 3: "quarter"}
CALENDARS = {
    "years": {},
    "quarters": {"origin": 3, "step": 3},
    "years by quarters": {"step": 3},
    "years by quarters, in September": {"step": 3, "now": 93},
    "ages of 6, 18, 30": {"now": 90},
    "a part oldest origin": {"start": 7},
}


class Exact:
    """Each accident month has 100 claims, whose cost rises by `trend` from one year's origins to the next."""

    def __init__(self, origin=12, step=12, now=96, start=0, trend=0.0, shares=SHARES):
        accidents = np.arange(start, now)
        rows = accidents // origin
        cost = 1000 * (1 + trend) ** (rows * origin / 12)
        first_age = (now - 1) % step + 1
        ends = origin * np.arange(rows[-1] + 1)[:, None] + np.arange(first_age, now + 1, step)

        def cells(amounts, reached):
            ages = np.clip(ends[rows] - accidents[:, None], 0, len(reached) - 1)
            values = np.zeros(ends.shape)
            np.add.at(values, rows, amounts[:, None] * reached[ages])
            names = tuple(map(str, range(len(values))))
            dating = {"development": GRAINS[step], "first_age": first_age, "part_oldest": "0" if start else None}
            return Triangle(np.where(ends <= now, values, np.nan), names, GRAINS[origin], **dating)

        self.paid, self.incurred = (cells(cost, shares[name]) for name in ("paid", "incurred"))
        self.reported, self.closed = (cells(np.full(len(cost), 100), shares[name]) for name in ("reported", "closed"))
        self.ultimates = np.bincount(rows, cost)
        self.premium, self.reserves = self.ultimates / 0.8, self.ultimates - self.paid.latest
        self.triangles = self.paid, self.incurred, self.reported, self.closed
