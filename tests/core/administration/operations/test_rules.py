import pytest

from tests.market import export, faults, load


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
