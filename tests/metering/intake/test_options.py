import pytest

from tests.market import JUNE, export, faults, load
from tests.metering.support import values


def test_other_units_are_converted_exactly(small_market):
    cases = [
        ("MWH_DEL", "1.234567891", {"unit": "mwh"}, "1234.567891"),
        ("KWH_DEL", "0.0000000015", {"unit": "MWh"}, "0.000002"),
        ("kwh_del (Wh)", "1234.5675", {"unit": "Wh"}, "1.234568"),
        ("KWH_DEL", "0.0000004", {"multiplier": "1400"}, "0.00056"),
        ("KWH_DEL", '"1,000"', {"unit": "Wh", "multiplier": "2.5"}, "2.5"),
        ("KWH_DEL,KW_DEL", "1,10", {"unit": "kW"}, "2.5"),
        ("MW_DEL", "0.5", {"unit": "MW"}, "125"),
        ("KWH_DEL,MWH_REC", "7,1", {"unit": "MWh"}, "7"),
    ]
    for header, value, options, kwh in cases:
        load("meter-data", f"SEIL,BDATE,TIME,{header}\nM1,2026-06-01,00:15,{value}", **options)
        assert values("M1") == [("2026-06-01 00:15", kwh)], header


def test_a_header_in_another_unit_is_refused_with_the_option_that_converts_it(small_market):
    for header, options, advice in [
        ("Energy (MWh)", {"column": "kwh_del=Energy (MWh)"}, "--unit MWh"),
        ("Use_Wh", {"column": "kwh_del=Use_Wh"}, "--unit Wh"),
        ("Use_kWh", {"column": "kw_del=Use_kWh"}, "--unit kWh"),
        ("KW_DEL", {}, "--unit kW"),
        ("KWH_DEL\n,,hh:mm,MWh", {}, "--unit MWh"),
        ("KVARH_DEL", {"column": "kwh_del=KVARH_DEL"}, "No --unit converts reactive energy"),
    ]:
        [(*_, message)] = faults("meter-data", f"SEIL,BDATE,TIME,{header}\nM2,2026-06-01,01:00,1", **options)
        assert advice in message


def test_numbered_hours_are_read_only_by_option(small_market):
    text = "SEIL,BDATE,HOUR,KWH_DEL\nM2,2026-06-01,1,5\n"
    for more in ("", "M2,2026-06-01,24,6"):
        assert "--numbered hours" in faults("meter-data", text + more)[0][2]
    assert "--stamps start" in faults("meter-data", text + "M2,2026-06-01,0,6", numbered="hours")[0][2]
    load("meter-data", text + "M2,2026-06-01,24,6", numbered="hours")
    assert values() == [("2026-06-01 01:00", "5"), ("2026-06-02 00:00", "6")]
    load("meter-data", "SEIL,BDATE,TIME,KWH_DEL\nM1,2026-06-01,95,5", numbered="15")
    assert values("M1") == [("2026-06-01 23:45", "5")]


@pytest.mark.usefixtures("small_market")
def test_the_ten_columns_are_read_under_either_set_of_headers_with_the_providers_estimates():
    load(
        "meter-data",
        "SEIL,BDATE,TIME,KW_DEL,KWH_DEL,KVARH_DEL,KW_REC,KWH_REC,KVARH_REC,ESTIMATION_FLAG\nM1,06/13/2026,00:15,8,2,9,4,1,9,E",
    )
    load("meter-data", "SEIN,DATE,TIME,KW D,KWH D,KVARH D,KW R,KWH R\nm1,13/06/2026,00:30,12,3,9,0,0")
    rows = export("readings", "kwh_del kwh_rec quality", sein="M1", period=JUNE)
    assert rows[:3] == [("2", "1", "provider-estimate"), ("3", "0", "measured"), ("", "", "missing")]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "t,p\n2026-06-01 00:15,10.000002",
            {"column": "interval_end=t\nkw_del=p"},
            ("2026-06-01 00:15", "2.500001", "0"),
        ),
        ("t,e\n2026-06-01 00:15,-3", {"column": "interval_end=t\nkwh_net=e"}, ("2026-06-01 00:15", "0", "3")),
        (
            "2026-06-01 00:15,4",
            {"column": "interval_end=1\nkwh_del=2", "no_header": True},
            ("2026-06-01 00:15", "4", "0"),
        ),
        ("interval_end,kwh_del\n2026-06-01 00:00,4", {"stamps": "start"}, ("2026-06-01 00:15", "4", "0")),
        ("interval_end,kwh_del\n2026-06-01 00:15,4", {"time_zone": "UTC"}, ("2026-06-01 08:15", "4", "0")),
        ("interval_end,kwh_del\n2026-06-01T00:15+09:00,4", {}, ("2026-05-31 23:15", "4", "0")),
        ("interval_end;kwh_del\n01/06/2026 00:15;4,5", {"dates": "dmy"}, ("2026-06-01 00:15", "4.5", "0")),
    ],
)
@pytest.mark.usefixtures("small_market")
def test_options_explain_any_other_layout(text, options, expected):
    load("meter-data", text, sein="M1", **options)
    assert [
        row for row in export("readings", "interval_end kwh_del kwh_rec", sein="M1", period=JUNE) if row[1]
    ] == [expected]
