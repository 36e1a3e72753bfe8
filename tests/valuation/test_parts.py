"""A line as a sum of parts, on a book that is worked out by hand.

    part        paid                          factors    reserve by origin   paid next year, and the year after
    capped      100 150 165 / 200 300 / 300   1.5, 1.1   0, 30, 195 = 225    180, 45
    excess      10 40 60 / 20 80 / 5          4, 1.5     0, 40, 25 = 65      55, 10
    recoveries  5 10 12 / 10 20 / 15          2, 1.2     0, 4, 21 = 25       19, 6

The whole line has factors of 570 / 330 and 225 / 190.
"""

import json

import pytest
from exhibits.reader import Table, amounts, entries, words
from known_cases import FOLDER, check_case, warnings_of
from pytest import approx
from support import stored_run, typed, write_config, write_triangle

from reserving_lib import InputError
from reserving_lib.exhibits.booking import Booking
from reserving_lib.exhibits.data import Data
from reserving_lib.exhibits.disclosures import Disclosures
from reserving_lib.exhibits.summary import Summary
from reserving_lib.report.archive.results import results_json
from reserving_lib.valuation.book import Book
from reserving_lib.valuation.methods import central
from reserving_lib.valuation.validation import validate

TRIANGLES = {
    "capped": "100 150 165 / 200 300 / 300",
    "excess": "10 40 60 / 20 80 / 5",
    "recoveries": "5 10 12 / 10 20 / 15",
    "capped_incurred": "150 160 165 / 300 320 / 450",
    "excess_incurred": "40 60 60 / 80 120 / 20",
}
NEXT_YEAR = {
    "capped": "100 150 165 / 200 300 330 / 300 450 / 400",
    "excess": "10 40 60 / 20 80 120 / 5 20 / 10",
    "recoveries": "5 10 12 / 10 20 24 / 15 30 / 20",
}
WHOLE = 380 * (225 / 190 - 1) + 305 * (570 / 330 * 225 / 190 - 1)
OTHERS = [{"name": "Annuities", "amount": 1200}, {"name": "Pool", "cash_flows": [110, 121], "reserve_risk": True}]
RATE = {"rate": 0.1, "timing": "period_end"}


def config_of(folder, capped=None, excess=None, *, top=None, triangles=TRIANGLES, incurred=False, **keys):
    folder.mkdir(exist_ok=True)
    files = {name: write_triangle(folder / f"{name}.csv", typed(rows)) for name, rows in triangles.items()}
    parts = {"capped": capped, "excess": excess}
    large = {
        name: {"paid": files[name], **({"incurred": files[f"{name}_incurred"]} if incurred else {}), **(own or {})}
        for name, own in parts.items()
    }
    line = {"large_claims": large, "recoveries": files["recoveries"], "segment": 1, **keys}
    return write_config(folder, {"A": line}, **{"simulations": 100, "currency": "EUR", **(top or {})})


def figures(config):
    validate(book := Book(config))
    return json.loads(results_json(book))


def line_of(folder, *parts, **keys):
    return figures(config_of(folder, *parts, **keys))["lines"]["A"]


@pytest.mark.parametrize("name", sorted(path.name for path in (FOLDER / "parts").iterdir()))
def test_cases(name):
    check_case(f"parts/{name}")


def test_the_parts_add_up_and_are_discounted_each_by_its_own_timing(tmp_path):
    found = figures(config_of(tmp_path, expenses=0.1, other_reserves=OTHERS, top={"discounting": RATE}))
    line = found["lines"]["A"]
    assert [part["booked"]["reserve"] for part in line["parts"].values()] == approx([225, 65])
    assert (line["recoveries"]["reserve"], line["recoveries"]["received"]) == approx((25, 47))
    assert line["methods"]["chain_ladder"]["reserve"] == approx(WHOLE)
    booked, flows = line["booked"], [235 * 1.1 - 19 + 110, 55 * 1.1 - 6 + 121]
    assert (booked["reserve"], booked["other"], booked["expenses"]) == approx((290 + 29 - 25 + 1431, 1431, 29))
    assert booked["by_origin"] == approx([0, 77 - 4, 242 - 21])
    assert booked["cash_flows"] == approx(flows)
    assert booked["discounted"] == approx(flows[0] / 1.1 + flows[1] / 1.21 + 1200)
    worth = {one["code"]: one["worth"] for one in booked["judgements"] if one["code"] != "other_reserves"}
    assert worth == approx({"large_claims": 290 - WHOLE, "recoveries": -25, "expenses": 29})
    assert [item["amount"] for item in line["reconciliation"]["items"]] == approx([225, 65, -25, 29, 1200, 231])
    # Annuities bear no reserve risk, and segment 1 has a sigma of 9%.
    assert found["portfolio"]["scr"] == approx(3 * 0.09 * (booked["discounted"] - 1200))


def test_reserves_valued_elsewhere_move_the_range_without_widening_it(tmp_path):
    lines = {"A": {"paid": typed("10 25 30 32 / 11 24 31 / 12 29 / 9")}}
    plain = figures(write_config(tmp_path, lines, range="mack"))["lines"]["A"]["booked"]
    lines["A"]["other_reserves"] = OTHERS
    booked = figures(write_config(tmp_path, lines, range="mack"))["lines"]["A"]["booked"]
    assert booked["standard_error"] == approx(plain["standard_error"])
    assert booked["quantiles"]["0.995"] == approx(plain["quantiles"]["0.995"] + 1431)


def test_a_part_has_the_lines_judgement_unless_it_has_its_own(tmp_path):
    """The parts end at 990 and 210 before any tail. Recoveries have no tail of the line's."""
    assert line_of(tmp_path, tail=1.1)["booked"]["reserve"] == approx(265 + 99 + 21)
    assert line_of(tmp_path, None, {"tail": 1.5}, tail=1.1)["booked"]["reserve"] == approx(265 + 99 + 105)
    assert line_of(tmp_path, {"tail": 1}, tail=1.1)["booked"]["reserve"] == approx(265 + 21)


def test_the_parts_loss_ratios_add_up_to_the_lines(tmp_path):
    keys = {"premium": [1000] * 3, "loss_ratio": 0.6, "booked": [{"method": "expected_loss_ratio", "latest": 1}]}
    for own, shares in ((None, [990 / 1200, 210 / 1200]), ({"loss_ratio": 0.15}, [0.75, 0.25])):
        parts = line_of(tmp_path, None, own, **keys)["parts"].values()
        assert [part["booked"]["by_origin"][-1] for part in parts] == approx(
            [600 * shares[0] - 300, 600 * shares[1] - 5]
        )
    changes = line_of(tmp_path, None, own, **keys)["booked"]["sensitivities"]
    assert [one["change"] for one in changes if one["code"] == "loss_ratio"] == approx([50, -50])


def test_the_excess_is_booked_by_hand_and_its_frozen_run_agrees(tmp_path):
    own = {"booked": [{"amount": 100, "origins": [2014], "reason": "One known claim"}]}
    config = config_of(tmp_path / "data", {"booked": []}, own, booked=[{"method": "mack"}], other_reserves=OTHERS)
    assert figures(config)["lines"]["A"]["booked"]["reserve"] == approx(265 + 75 + 1431)
    stored_run(Book(config), tmp_path / "run")
    assert figures(tmp_path / "run/inputs/report.yml") == figures(config)


@pytest.mark.parametrize(
    ("excess", "keys", "message"),
    [
        (None, {"booked": [{"ultimate": 600, "origins": [2014]}]}, "Move it under `large_claims.capped`"),
        ({"booked": [{"method": "cape_cod"}]}, {}, "large_claims.excess: `booked` uses cape_cod.*No premium"),
        ({"booked": [{"ultimate": 9, "origins": [2030]}]}, {}, "large_claims.excess: `booked` names origin 2030"),
        ({"loss_ratio": 0.9}, {"loss_ratio": 0.6}, "above the whole line's"),
        (None, {"expenses": {"paid": {2014: 50}}}, "`incurred`, `counts` or `expenses.unreported`"),
        (None, {"expenses": {"paid": {2009: 50}, "unreported": 0}}, "year 2009.*`claims_paid`"),
        (None, {"expenses": {"paid": {2014: 50_000}, "unreported": 0}}, "in the units of the claims"),
    ],
)
def test_a_slip_is_refused_with_its_place(excess, keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        line_of(tmp_path, None, excess, **keys)


def test_recoveries_as_a_ratio_follow_the_booked_claims(tmp_path):
    """The ratios are 5/110, 10/190, 12/225; 10/220, 20/380; and 15/305. The booked ultimates are 225, 450, 525."""
    line = line_of(tmp_path, recoveries={"file": "recoveries.csv", "booked": [{"method": "ratio_to_payments"}]})
    assert line["recoveries"]["reserve"] == approx(12 / 225 * 450 - 20 + 15 / 305 * (12 / 225 * 22) * 525 - 15)


def test_handling_expenses_by_a_ratio(tmp_path):
    """2014 paid 35 + 160 + 305 = 500, and its accidents cost 525. RBNS is 60 and 165, so IBNR is 10 and 55."""
    held = 290 / 2 + 65 / 2
    for method, base in (("paid_to_paid", 500), ("kittel", (500 + 525) / 2)):
        line = line_of(tmp_path, incurred=True, expenses={"method": method, "paid": {2013: 99, 2014: 50}, "latest": 1})
        assert line["booked"]["expenses"] == approx(50 / base * held)
        assert sum(line["booked"]["cash_flows"]) == approx(265 + 50 / base * held)
    line = line_of(tmp_path, expenses={"ratio": 0.1, "unreported": 20, "at_opening": 0.4})
    assert line["booked"]["expenses"] == approx(0.1 * (0.6 * 290 + 0.4 * 20))


def test_a_quota_share_takes_its_share_of_recoveries_but_not_of_expenses(tmp_path):
    others = [{"name": "Annuities", "amount": 1000, "ceded": 0.1}]
    line = line_of(tmp_path, reinsurance={"quota_share": 0.4}, expenses=0.1, other_reserves=others)
    assert line["net"]["reserve"] == approx(0.6 * 265 + 29 + 900)


def test_the_movement_and_the_run_off_are_after_recoveries(tmp_path):
    """A year later all has gone as expected, and 2015 needs 260 + 50 − 28."""
    top = {"discounting": RATE}
    stored_run(Book(config_of(tmp_path / "then", expenses=0.1, other_reserves=OTHERS, top=top)), tmp_path / "run")
    others = [{"name": "Annuities", "amount": 1200}, {"name": "Pool", "cash_flows": [121]}]
    top["previous"] = str(tmp_path / "run")
    line = line_of(tmp_path / "now", triangles=NEXT_YEAR, expenses=0.1, other_reserves=others, top=top)
    steps = {step: amount for step, amount in line["movement"]["undiscounted"].items() if abs(amount) > 1e-9}
    changes = {"payments": -216, "new_origins": 282, "other_reserves": -110, "loadings": 36.5 - 29}
    assert steps == approx({"opening": 1725, **changes, "closing": 1725 + sum(changes.values())})
    discounted = line["movement"]["discounted"]
    assert (discounted["experience"], discounted["other_reserves"]) == approx((0, 110 - 200), abs=1e-9)
    assert line["movement"]["expected_payments"] == approx(216)
    tested = line["run_off"]["booked"]
    assert (tested["opening_reserve"], tested["paid"], tested["result"]) == approx((265, 216, 0), abs=1e-9)
    assert [one["message"][:9] for one in line["findings"] if one["code"] == "amount_unchanged"] == ["Annuities"]


def test_taking_large_claims_apart_is_a_changed_assumption(tmp_path):
    whole = {"A": {"paid": typed("110 190 225 / 220 380 / 305")}}
    stored_run(Book(write_config(tmp_path / "then", whole, currency="EUR")), tmp_path / "run")
    line = line_of(tmp_path / "now", triangles=NEXT_YEAR, top={"previous": str(tmp_path / "run")})
    steps = line["movement"]["undiscounted"]
    assert steps["assumptions"] == approx(55 - 470 * (675 / 570 - 1))
    assert steps["restated"] == approx(-25)  # the recoveries, which the last report's data did not have
    assert "history_restated" not in warnings_of(line)


def test_a_ledger_balance_is_reconciled(tmp_path):
    assert "ledger_differs" not in warnings_of(line_of(tmp_path, ledger_balance=265.4))
    assert "ledger_differs" in warnings_of(line_of(tmp_path, ledger_balance=300))
    config = config_of(tmp_path, other_reserves=OTHERS[:1], top={"ledger_balance": 1500})
    assert "ledger_differs" in warnings_of(figures(config)["lines"]["A"])
    labels = ["Capped claims", "Excess of large claims", "Expected recoveries", "Annuities", "Booked reserve"]
    Table(Data(config).reconciliation()).assert_holds(
        [*labels, "General ledger", "Difference"], {"Amount": [225, 65, -25, 1200, 1465, 1500, -35]}
    )


def test_the_report_shows_each_part(tmp_path):
    expenses = {"paid": {2014: 50}}
    config = config_of(tmp_path, incurred=True, expenses=expenses, other_reserves=OTHERS, top={"discounting": RATE})
    parts, rows = Booking(config, "A").parts(), ["2012", "2013", "2014", "Total"]
    Table(parts, "Excess").assert_holds(rows, {"Reserve": [0, 40, 25, 65], "RBNS": [0, 40, 15, 55]})
    shares = [12 / 225, 24 / 450, 36 / 525, 72 / 1200]
    Table(parts, "Recoveries").assert_holds(rows, {"To be received": [0, 4, 21, 25], "Share of claims": shares})
    Table(parts, "past years").assert_holds(["2014", "Total"], {"Claims paid": [500, 500], "Ratio": [0.1, 0.1]})
    Table(parts, "elsewhere").assert_holds(["Annuities", "Pool", "Total"], {"Amount": [1200, 231, 1431]})
    assert amounts(words(parts)) == [225, 65, 25, 17.75, 65]
    much = Summary(config).how_much()
    assert amounts(words(much)) == [WHOLE, 290 - WHOLE + 17.75, 25, 1431]
    columns = {"RBNS": 225, "IBNR": 65, "Recoveries": -25, "Valued elsewhere": 1431, "Expenses": 17.75}
    Table(much, "by line").assert_holds(
        ["A"], {header: [x] for header, x in (columns | {"Booked reserve": 1713.75}).items()}
    )
    assert [label for label, _ in entries(Data(config).scope())] == [
        "Future accidents",
        "Reinsurance",
        "New kinds of claim",
    ]
    disclosed = Disclosures(config)
    assert Table(disclosed.ifrs17(), "Liability").cell("Reserves valued elsewhere", "Amount") == approx(1400)
    assert Table(disclosed.solvency(), "claims paid").cell("R0260 Total", "In current year") == approx(500 - 27)


def test_large_claims_are_counted_and_never_named(tmp_path):
    rows = ["K-77,2020-03-01,2020-05-01,900", "K-77,2020-03-01,2021-05-01,600", "K-88,2020-04-01,2020-06-01,2000"]
    rows += ["K-99,2021-03-01,2021-05-01,400"]
    (tmp_path / "ledger.csv").write_text("\n".join(["claim,accident,day,paid", *rows]), encoding="utf-8")
    data = {"file": "ledger.csv", "columns": {"claim": "claim", "origin": "accident", "period": "day", "paid": "paid"}}
    config = write_config(tmp_path, {"all": {"large_claims": 1000}}, data=data, valuation_date="2021-12-31")
    shown = Booking(config, "all").parts()
    expected = {"Number": [2, 0, 2], "Cost so far": [3500, 0, 3500], "Largest": [2000, 0, 2000]}
    Table(shown, "above the threshold").assert_holds(["2020", "2021", "Total"], expected)
    assert "K-" not in json.dumps([shown, figures(config)])


def test_sensitivities_reach_each_part_once(tmp_path):
    """The excess has 210 of the 1,200, so as much of the five points. A 1% tail adds 12 to the claims."""
    excess = {"booked": [{"method": "expected_loss_ratio", "latest": 1}]}
    line = line_of(tmp_path, None, excess, premium=[1000] * 3, loss_ratio=0.6)
    changes = [one["change"] for one in line["booked"]["sensitivities"] if one["code"] == "loss_ratio"]
    assert changes == approx([50 * 210 / 1200, -50 * 210 / 1200])
    line = line_of(tmp_path, recoveries={"file": "recoveries.csv", "booked": [{"method": "ratio_to_payments"}]})
    recovered = line["recoveries"]["reserve"] + 47
    assert line["booked"]["sensitivities"][0]["change"] == approx(12 - 0.01 * recovered)


def test_a_part_without_a_paid_pattern_is_paid_as_its_line_is(tmp_path):
    """No excess had been paid at the first age, so its 100 follows the whole line's factors of 1.9 and 225 / 190."""
    excess = {"booked": [{"amount": x, "origins": [2012 + n], "reason": "Known"} for n, x in enumerate((0, 0, 100))]}
    line = line_of(tmp_path, None, excess, triangles=TRIANGLES | {"excess": "0 40 60 / 0 80 / 5"})
    assert line["parts"]["excess"]["booked"]["cash_flows"] == approx([100 * 0.9 / 1.25, 100 * 0.35 / 1.25])


def ledger_line(folder, rows, columns, **keys):
    (folder / "ledger.csv").write_text("\n".join([",".join(columns), *rows]), encoding="utf-8")
    data = {"file": "ledger.csv", "columns": {name: name for name in columns}}
    return figures(write_config(folder, {"all": keys}, data=data, valuation_date="2021-12-31"))["lines"]["all"]


def test_a_claim_that_opens_and_closes_within_an_age_is_closed(tmp_path):
    """0.1 + 0.2 − 0.3 is not quite nothing."""
    rows = [f"K1,2020-03-01,2020-0{n}-01,5,{change}" for n, change in ((4, 0.1), (5, 0.2), (6, -0.3))]
    rows += ["K2,2020-03-01,2021-12-01,5,100", "K3,2021-03-01,2021-12-01,5,100"]
    line = ledger_line(tmp_path, rows, ("claim", "origin", "period", "paid", "case_change"))
    assert line["counts"] == {"reported": 3, "closed": 1}


def test_a_running_origin_that_is_given_as_a_year_has_its_own_terms(tmp_path):
    """Under a retention of 300, the older claim would have gone from 100 to 300. Half of the newer year has passed."""
    rows = "claim,origin,period,paid\nK1,2022,2022-06-30,100\nK1,2022,2023-06-30,900\nK2,2023,2023-06-30,100\n"
    (tmp_path / "claims.csv").write_text(rows)
    data = {"file": "claims.csv", "columns": {name: name for name in ("claim", "origin", "period", "paid")}}
    lines = {"all": {"reinsurance": {"excess_of_loss": {"retention": {2022: 2000, 2023: 300}}}}}
    config = write_config(tmp_path, lines, data=data, valuation_date="2023-06-30", development="year")
    assert figures(config)["lines"]["all"]["net"]["by_origin"] == approx([0, 300 / 2 - 100])


def test_a_whole_origin_is_not_taken_for_the_part_one_where_that_has_no_large_claim(tmp_path):
    """The line begins in July 2019. Above the threshold, 2020 goes from 100 to 400 and 2021 from 100 to 200."""
    months = [f"{2019 + month // 12}-{month % 12 + 1:02}-10" for month in range(6, 48)]
    rows = [f"S{day},{day},{day},10" for day in months]
    rows += [f"L{year},{year}-03-10,{year}-12-31,1100" for year in (2020, 2021, 2022)]
    rows += ["L2020,2020-03-10,2021-12-31,300", "L2021,2021-03-10,2022-12-31,100"]
    (tmp_path / "ledger.csv").write_text("\n".join(["claim,origin,period,paid", *rows]))
    data = {"file": "ledger.csv", "columns": {name: name for name in ("claim", "origin", "period", "paid")}}
    line = Book(write_config(tmp_path, {"all": {"large_claims": 1000}}, data=data, valuation_date="2022-12-31")).line()
    assert line.paid.part_oldest == "2019"
    assert central(line.parts["excess"], "chain_ladder").by_origin == approx([0, 0, 0, 100 * (600 / 200 - 1)])


def test_a_net_reserve_above_the_gross_one_is_a_warning(tmp_path):
    """The gross reserve is 100 × 0.5, and the net one 90 × 1 or 90 × 0.5."""
    for later, warned in ((140, True), (105, False)):
        net = {"net_paid": write_triangle(tmp_path / "net.csv", typed(f"70 {later} / 90"))}
        line = figures(write_config(tmp_path, {"A": {"paid": typed("100 150 / 100"), "reinsurance": net}}))["lines"][
            "A"
        ]
        assert ("net_reserve_above_gross" in warnings_of(line)) == warned
