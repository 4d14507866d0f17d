import random

import pytest
from django.db import DatabaseError, transaction

from core.tables import encodings
from metering.intake import spool
from metering.models import Delivery, MeterDay, Orphan, TroubleReport
from tests.market import (
    JUNE,
    attempt,
    day_lines,
    export,
    faults,
    flat_lines,
    june,
    load,
    meter_file,
    run,
    said,
)

pytestmark = pytest.mark.usefixtures("small_market")

# 1 to 24 kWh, which add up to 300.
RISING = list(range(1, 25))
WHOLE_DAY = day_lines("M2", june(1), RISING)


def days(columns="sein date kwh_del intervals_missing", **arguments):
    return export("meter-days", columns, **arguments)


def values(sein="M2"):
    return [value for (value,) in export("readings", "kwh_del", sein=sein, period=JUNE)]


def trouble():
    return sorted(export("trouble-reports", "sein category status dates"))


def two_days(midnight):
    lines = [
        line for day in (1, 2) for line in day_lines("M2", june(day), [day * 100 + hour for hour in RISING])
    ]
    return [midnight(line) if "24:00" in line else line for line in lines]


def as_next_date(line):
    return line.replace("06-02,24:00", "06-03,00:00").replace("06-01,24:00", "06-02,00:00")


def as_same_date(line):
    return line.replace("24:00", "00:00")


@pytest.mark.parametrize(
    "lines",
    [
        two_days(str),
        two_days(as_next_date),
        two_days(as_same_date),
        two_days(str)[::-1],
        two_days(as_next_date)[::-1],
        two_days(as_same_date)[::-1],
        random.Random(1).sample(two_days(as_next_date), 48),
        [line for line in two_days(as_same_date) for _ in range(2)],
        [
            line
            for pair in zip(
                two_days(as_same_date), flat_lines("GRID1", 24, 1, [june(1), june(2)]), strict=True
            )
            for line in pair
        ],
    ],
    ids=[
        "24:00",
        "next date",
        "same date",
        "24:00 newest first",
        "next newest first",
        "same newest first",
        "shuffled",
        "doubled",
        "interleaved",
    ],
)
def test_every_spelling_of_midnight_gives_the_same_days(lines):
    load("meter-data", meter_file(lines))
    assert values() == [str(day * 100 + hour) for day in (1, 2) for hour in RISING]


def test_a_file_that_opens_with_midnight_gives_it_to_the_day_before():
    load("meter-data", meter_file(["M2,2026-06-02,00:00,7,0", "M2,2026-06-02,01:00,8,0"]))
    assert days() == [("M2", "2026-06-01", "7", "23"), ("M2", "2026-06-02", "8", "23")]


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("M2,2026-06-31,01:00,1,0", "BDATE", "not a day of the calendar"),
        ("M2,2026-06-02,25:00,1,0", "TIME", "not a time of day"),
        ("M2,2026-06-02,01:00,1O,0", "KWH_DEL", "not a number"),
        ("M2,2026-06-02,01:00,-1,0", "KWH_DEL", "negative"),
        ("M2,2026-06-02,01:00,1,-0.5", "KWH_REC", "negative"),
        ("M2,2026-06-01,05:00,6,0", "KWH_DEL", "6 kWh here, and 5 on line 6"),
        ("M2,2026-06-01,05:00,5,1", "KWH_REC", "1 kWh here, and 0 on line 6"),
        ("M2,2026-06-02,00:00,1,0", "KWH_DEL", "1 kWh here, and 24 on line 25"),
        ("M2,2026-06-02,01:15,1,0", "TIME", "off the meter's 60-minute interval"),
        ("M2,2026-06-02,01:00:30,1,0", "TIME", "off the interval"),
        ("UNKNOWN,2026-06-02,01:07,1,0", "TIME", "interval"),
        (",2026-06-02,01:00,1,0", "SEIL", "blank"),
        ("M2,2026-06-02,01:00,1,234.5,0", "", "more cells"),
    ],
)
def test_one_faulty_row_refuses_the_whole_file(line, column, cause):
    [found] = faults("meter-data", meter_file(WHOLE_DAY, [line], flat_lines("M1", 96, 1, [june(1)])))
    assert (found[:2], cause in found[2]) == ((26, column), True), found
    assert not any(model.objects.exists() for model in (MeterDay, Delivery, Orphan, TroubleReport))


def test_line_numbers_hold_across_blocks_and_groups_of_meters(monkeypatch):
    monkeypatch.setattr(encodings, "BLOCK_BYTES", 700)
    monkeypatch.setattr(spool, "ROWS_HELD", 50)
    monkeypatch.setattr(spool, "METERS_IN_A_GROUP", 2)
    lines = sorted(
        flat_lines("M1", 96, 1, [june(1)]) + flat_lines("M3", 48, 2, [june(1)]) + WHOLE_DAY,
        key=lambda line: line[2:],
    )
    assert [
        fault[0]
        for fault in faults(
            "meter-data", meter_file(lines[:90], [""], lines[90:], ["M3,2026-06-01,00:30,9,0"])
        )
    ] == [171]
    load("meter-data", meter_file(lines))
    assert days("sein kwh_del") == [("M1", "96"), ("M2", "300"), ("M3", "96")]


def test_an_equal_duplicate_counts_once_with_a_warning():
    job = load("meter-data", meter_file(WHOLE_DAY, ["M2,2026-06-01,05:00,5.0,0"]))
    assert "line 26, M2: This is a duplicate of line 6" in said(job)
    assert days("kwh_del") == [("300",)]


def test_after_a_refusal_the_sender_may_submit_only_the_meters_with_no_fault():
    text = meter_file(WHOLE_DAY, flat_lines("M3", 48, 1, [june(1)]), ["M3,2026-06-02,00:30,-1,0"])
    assert attempt("meter-data", text).offers[0]["arguments"] == {"only_clean_meters": True}
    assert "line 74" in said(load("meter-data", text, only_clean_meters=True))
    assert days("sein") == [("M2",)]


def test_a_provider_cannot_send_another_providers_meter():
    assert "not this meter's provider" in faults("meter-data", meter_file(WHOLE_DAY), by="MSP")[0][2]


def test_a_later_file_makes_a_new_version_of_only_the_intervals_it_has():
    load("meter-data", meter_file(day_lines("M2", june(1), RISING, received=2)))
    load(
        "meter-data",
        "SEIL,BDATE,TIME,KWH_DEL\nM2,2026-06-01,01:00,50\nM2,2026-06-01,02:00,\nM2,2026-06-01,03:00,NaN",
    )
    assert days("kwh_del kwh_rec version") == [("349", "48", "2")]
    assert MeterDay.objects.get(version=1).kwh_del == 300_000_000


def test_the_same_bytes_again_do_not_undo_a_correction():
    load("meter-data", meter_file(WHOLE_DAY))
    load("meter-data", meter_file(["M2,2026-06-01,01:00,50,0"]))
    assert "nothing has changed" in load("meter-data", meter_file(WHOLE_DAY), by="DU1").summary
    assert days("kwh_del version") == [("349", "2")]


def test_equal_values_in_another_file_keep_the_version_and_its_approval():
    load("meter-data", meter_file(WHOLE_DAY))
    run("approve")
    load("meter-data", meter_file(WHOLE_DAY[::-1]))
    assert days("version status") == [("1", "approved")]


def test_the_same_bytes_for_another_meter_are_new_data():
    text = "when,kwh\n2026-06-01 01:00,5"
    for sein in ("M2", "GRID1"):
        load("meter-data", text, sein=sein, column="interval_end=when\nkwh_del=kwh")
    assert days("sein kwh_del") == [("GRID1", "5"), ("M2", "5")]


def test_stored_readings_cannot_be_changed():
    load("meter-data", meter_file(WHOLE_DAY))
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        MeterDay.objects.update(kwh_del=0)


def test_missing_values_raise_a_trouble_report_that_closes_when_they_come():
    load(
        "meter-data",
        meter_file(day_lines("M2", june(1), ["", "NaN", *RISING[2:]]), day_lines("M2", june(3), RISING)),
    )
    assert days()[0] == ("M2", "2026-06-01", "297", "2")
    assert trouble() == [("M2", "missing", "open", "2026-06-01 to 2026-06-02")]
    load("meter-data", meter_file(WHOLE_DAY))
    assert trouble() == [("M2", "missing", "open", "2026-06-02")]
    load("meter-data", meter_file(day_lines("M2", june(2), RISING)))
    assert trouble() == [("M2", "missing", "resolved", "2026-06-01 to 2026-06-02")]


def test_a_day_of_blanks_is_reported_and_not_stored_as_zeros():
    load("meter-data", meter_file(day_lines("M2", june(1), [""] * 24)))
    assert (days(), trouble()) == ([], [("M2", "missing", "open", "2026-06-01")])


NEW_METER = "sein,du,account_number,rmsp,serial_number,interval_minutes\nNEW,DU1,001,{},S,{}"


def test_orphan_values_wait_and_are_adopted_in_the_order_they_came():
    load("meter-data", meter_file(day_lines("NEW", june(1), RISING)), by="MSP")
    load("meter-data", meter_file(["NEW,2026-06-01,01:00,50,0"]), by="MSP")
    assert (days(), trouble()) == ([], [("NEW", "orphan", "open", "2026-06-01")])
    load("meters", NEW_METER.format("MSP", 60))
    assert (days("sein kwh_del"), trouble()) == (
        [("NEW", "349")],
        [("NEW", "orphan", "resolved", "2026-06-01")],
    )


@pytest.mark.parametrize(
    ("provider", "minutes", "why"),
    [("DU1", 30, "not sent by the meter's provider"), ("MSP", 60, "off the meter's")],
)
def test_orphan_values_that_do_not_fit_the_meter_stay_aside(provider, minutes, why):
    load("meter-data", meter_file(flat_lines("NEW", 48, 1, [june(1)])), by="MSP")
    assert why in said(load("meters", NEW_METER.format(provider, minutes)))
    assert (days(), trouble()[0][2]) == ([], "open")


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
def test_options_explain_any_other_layout(text, options, expected):
    load("meter-data", text, sein="M1", **options)
    assert [
        row for row in export("readings", "interval_end kwh_del kwh_rec", sein="M1", period=JUNE) if row[1]
    ] == [expected]


def test_the_hour_that_a_clock_repeats_is_told_apart_by_the_order_of_the_rows():
    text = "interval_end,kwh_del\n" + "\n".join(
        f"2025-11-02 0{hour}:00,{kwh}" for hour, kwh in ((0, 1), (1, 2), (1, 3), (2, 4))
    )
    load("meter-data", text, sein="M2", time_zone="America/Los_Angeles")
    rows = [row for row in export("readings", "interval_end kwh_del", sein="M2", period="2025-11") if row[1]]
    assert rows == [(f"2025-11-02 {14 + kwh}:00", str(kwh)) for kwh in (1, 2, 3, 4)]


def test_a_doubt_about_the_order_of_dates_is_told_once_with_both_ways_to_go_on():
    job = attempt("meter-data", meter_file(day_lines("M2", "03/06/2026", RISING)))
    assert (job.findings.count(), "--dates" in said(job), len(job.offers)) == (1, True, 2)


def test_approval_takes_the_complete_days_and_lists_the_rest():
    load(
        "meter-data",
        meter_file(WHOLE_DAY, day_lines("M2", june(2), ["", *RISING[1:]]), day_lines("M2", june(26), RISING)),
    )
    assert "M2: Not approved on 2026-06-02: 1 interval missing." in said(run("approve"))
    assert days("date status") == [
        ("2026-06-01", "approved"),
        ("2026-06-02", "incomplete"),
        ("2026-06-26", "to approve"),
    ]
