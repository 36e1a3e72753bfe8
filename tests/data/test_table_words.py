"""Words in a table that change what its amounts mean: in headers, among the origins, and in columns not mapped."""

import pytest
import yaml
from data.noisy import doubts
from tables import assert_values, claims_of, codes, tallies

from reserving_lib import InputError

ROWS = ("2021,2021,10", "2021,2022,4", "2022,2022,12")


def rows(*ends):
    return "".join(f"{row}{end}\n" for end in ends for row in ROWS)


def config(folder, text, columns, **keys):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    data = {"file": "t.csv", "columns": {"origin": "origin", "period": "period", **columns}, **keys.pop("data", {})}
    (folder / "r.yml").write_text(yaml.safe_dump({"data": data, **keys}), encoding="utf-8")
    return folder / "r.yml"


@pytest.mark.parametrize("name", ["Prior", "2020 and earlier", "<2021", "2010-2020", "Lata poprzednie"])
def test_older_origins_in_one_lump_are_left_out(tmp_path, name):
    text = f"origin,period,paid,line\n{name},2021,70,A\n{name},2022,30,A\n{name},2022,0,B\n{rows(',A', ',B')}"
    claims = claims_of(tmp_path, text, line="A")
    assert_values(claims.paid, "10 14 / 12")
    assert [(one.code, one.origin) for one in claims.findings] == [("prior_left_out", "2021")]
    assert tallies(claims)["other origins"] == (3, 100)
    assert not claims_of(tmp_path, text, line="B").findings


def test_a_line_with_nothing_but_the_lump_does_not_vanish(tmp_path):
    with pytest.raises(InputError, match="line run-off has only origins that are lumped"):
        claims_of(tmp_path, f"origin,period,paid,line\nPrior,2021,70,run-off\n{rows(',A')}", line="A")


@pytest.mark.parametrize("header", ["Version", "ExtractDate", "Scenariusz", "As at"])
def test_extracts_that_repeat_each_other(tmp_path, header):
    text = f"origin,period,paid,{header}\n{rows(',1', '.5,2')}"
    assert codes(claims_of(tmp_path, text)) == {"mixed_versions"}
    assert not codes(claims_of(tmp_path, text, where={header: 1}))
    assert not codes(claims_of(tmp_path, text, ignore=header))
    loads = f"origin,period,paid,{header}\n" + "".join(f"{row},{row[5:9]}\n" for row in ROWS)
    assert not codes(claims_of(tmp_path, loads))


@pytest.mark.parametrize(
    ("header", "kept", "void", "warns"),
    [
        ("IsDeleted", "0", "1", True),
        ("Cancelled", "N", "Y", True),
        ("Payment status", "Issued", "Void", True),
        ("Policy status", "Live", "Void", False),
        ("Policy cancelled", "N", "Y", False),
    ],
)
def test_void_payments(tmp_path, header, kept, void, warns):
    text = f"origin,period,paid,{header}\n{rows(f',{kept}')}2022,2022,3,{void}\n"
    assert codes(claims_of(tmp_path, text)) == ({"cancelled_rows"} if warns else set())
    assert not codes(claims_of(tmp_path, f"{text}2022,2022,-3,{kept}\n"))


@pytest.mark.parametrize("header", ["Paid to date", "CumPaid", "Paid QTD", "Wypłaty narastająco", "Incurred"])
def test_a_header_that_contradicts_the_mapping(tmp_path, header):
    text = f"origin,period,{header}\n{rows('')}"
    assert list(doubts(config(tmp_path, text, {"paid": header}))) == ["headed_otherwise"]
    assert not doubts(config(tmp_path, text, {"paid": header}, data={"cumulative": False}))


@pytest.mark.parametrize("header", ["Non-cumulative paid", "Change in paid to date", "Paid month to date", "Paid YTD"])
def test_headers_that_do_not(tmp_path, header):
    assert not doubts(config(tmp_path, f"origin,period,{header}\n{rows('')}", {"paid": header}))


@pytest.mark.parametrize("header", ["paid_cents", "AmountCents", "Paid (pence)", "Wypłaty w groszach", "Částka v hal."])
def test_cents_in_a_header(tmp_path, header):
    text = f"origin,period,{header}\n{rows('')}"
    assert "hundredths" in doubts(config(tmp_path, text, {"paid": header}))["units_differ"].message
    assert not doubts(config(tmp_path, text, {"paid": header}, units=0.01))


@pytest.mark.parametrize(
    "header", ["Paid at 100 per cent", "Recent paid", "Paid to 2 cents", "Paid minor injury", "Paid GR"]
)
def test_headers_that_are_no_cents(tmp_path, header):
    assert not doubts(config(tmp_path, f"origin,period,{header}\n{rows('')}", {"paid": header}))


def test_a_column_of_units(tmp_path):
    text = f"origin,period,paid,Unit\n{rows(',tys. zł')}"
    assert list(doubts(config(tmp_path, text, {"paid": "paid"}))) == ["units_differ"]
    assert not doubts(config(tmp_path, text, {"paid": "paid"}, units=1000))
