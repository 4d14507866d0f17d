from datetime import date, datetime

import pytest

from core.market.calendar import Calendar
from core.market.time import PHT, BillingPeriod, interval_containing, interval_end, trading_day, write_moment
from tests.market import export, faults, load


@pytest.mark.parametrize(
    ("day", "period"),
    [
        ("2026-05-25", "2026-05"),
        ("2026-05-26", "2026-06"),
        ("2026-12-26", "2027-01"),
        ("2028-02-29", "2028-03"),
    ],
)
def test_a_billing_period_runs_from_the_26th_to_the_25th(day, period):
    assert str(BillingPeriod.containing(date.fromisoformat(day))) == period


def test_the_last_interval_is_written_as_midnight_of_the_next_date_and_belongs_to_the_day_before():
    end = interval_end(date(2026, 6, 9), 287)
    assert (write_moment(end), trading_day(end)) == ("2026-06-10 00:00", date(2026, 6, 9))


@pytest.mark.parametrize(("moment", "end"), [("10:04:59", "10:05"), ("10:05:00", "10:10")])
def test_a_moment_on_a_boundary_lies_in_the_later_interval(moment, end):
    at = datetime.fromisoformat(f"2026-06-09 {moment}").replace(tzinfo=PHT)
    assert write_moment(interval_containing(at)) == f"2026-06-09 {end}"


@pytest.mark.parametrize(
    ("start", "days", "last"),
    [
        ("2026-06-04", 2, "2026-06-08"),  # over a weekend
        ("2026-06-06", 1, "2026-06-08"),  # from a Saturday
        ("2026-06-10", 2, "2026-06-15"),  # over Independence Day
        ("2026-04-01", 1, "2026-04-06"),  # over Holy Week
    ],
)
def test_working_days_never_count_the_starting_day(start, days, last):
    assert str(Calendar().after(date.fromisoformat(start), days)) == last


@pytest.mark.django_db
def test_the_timetable_of_august_2023_matches_the_manuals_examples():
    assert dict(export("timetable", "item date", period="2023-08")) == {
        "period_start": "2023-07-26",
        "period_end": "2023-08-25",
        "rcs_reconciliation_due": "2023-08-30",
        "preliminary_statement": "2023-09-01",
        "meter_correction_cutoff": "2023-09-07",
        "reassessment_due": "2023-09-11",
        "final_statement": "2023-09-12",
        "rocc_assessment_due": "2023-09-15",
        "rcs_assessment_due": "2023-09-25",
        "rcs_report_due": "2023-09-30",
    }


def switch_dates(filed):
    return export("switch-dates", "assessment_due earliest_effective_date", filed=filed)[0]


@pytest.mark.django_db
def test_staff_add_and_cancel_non_working_days():
    # 4, 5, 8, 9, 10, 11 and 15 June are the seven working days; the 12th is a holiday.
    assert switch_dates("2026-06-04") == ("2026-06-08", "2026-06-16")
    load("holidays", "date,name,working\n2026-06-08,Proclaimed,no")
    assert switch_dates("2026-06-04") == ("2026-06-09", "2026-06-17")
    load("holidays", "date,name,working\n2026-06-08,Withdrawn,yes\n2026-06-12,Moved,yes")
    assert switch_dates("2026-06-04") == ("2026-06-08", "2026-06-13")


@pytest.mark.django_db
def test_a_later_parameter_value_leaves_earlier_days_as_they_were():
    load("parameters", "key,start_date,value,citation\nswitch.notice,2026-07-01,5,An amendment")
    assert switch_dates("2026-06-30")[1] == "2026-07-09"
    assert switch_dates("2026-07-01")[1] == "2026-07-08"


@pytest.mark.django_db
def test_business_days_can_be_made_working_days():
    load("parameters", "key,start_date,value,citation\ncalendar.business_day,2023-01-01,working,A ruling")
    assert dict(export("timetable", "item date", period="2023-08"))["rocc_assessment_due"] == "2023-09-21"


@pytest.mark.django_db
def test_a_parameter_refuses_an_unknown_key_and_a_value_of_the_wrong_kind():
    text = "key,start_date,value,citation\nno.such,2026-07-01,5,x\nswitch.notice,2026-07-01,2.5,x"
    assert [fault[:2] for fault in faults("parameters", text)] == [(2, "key"), (3, "value")]


@pytest.mark.django_db
def test_the_threshold_falls_to_100_kw_and_is_shown_as_assumed():
    rows = export("parameters", "key value status assumed", on="2026-06-26")
    assert ("registry.contestability_threshold", "100", "in force", "yes") in rows
