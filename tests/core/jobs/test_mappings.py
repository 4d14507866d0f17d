"""Mapping an unknown layout, of any kind of file."""

import io
from types import SimpleNamespace

import openpyxl
import pytest

from core.jobs.runner import run_here
from core.models import Job
from core.tables.samples import sample_of
from tests.market import act, api, attempt, export, load, said, signed_in

ROWS = [["2026-06-01 01:00", 5, 1], ["2026-06-01 02:00", 6, 2]]
TWO_ROWS = [["Read at", "Energy", None], [None, "In", "Out"], *ROWS]


def workbook(rows, merged=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["Monthly report"], ["Site", "Mill"], ["Month", "June"], ["Prepared on", "2026-07-01"]):
        book.active.append(row)
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(content)
    return content.getvalue()


def sample(content):
    data = content if isinstance(content, bytes) else content.encode()
    file = SimpleNamespace(open=lambda mode: io.BytesIO(data))
    return sample_of(SimpleNamespace(name="file", size=len(data), file=file), {})


def read_again(outcome):
    job = run_here(Job.objects.get(pk=outcome.id))
    assert job.status == "done", said(job)


@pytest.mark.parametrize(
    ("content", "choices"),
    [
        ("Logger 7, east wing\nWhen\tUse\n2026-06-01 01:00\t5", ["When", "Use"]),
        ("Report, June, 2026\nWhen;Use\n01.06.2026 01:00;5,5\n01.06.2026 02:00;6,5", ["When", "Use"]),
        ("Meter,M2\nDate,2026-06-01\nWhen,Use\n2026-06-01 01:00,\n2026-06-01 02:00,6", ["When", "Use"]),
        ("Site,Mill\nWhen,Use\n,MWh\n2026-06-01 01:00,5", ["When", "Use"]),
        ("When,Use,Use,\n2026-06-01 01:00,5,6,7", ["When", "Use #1", "Use #2", "#4"]),
        ("Logger 7\n01.06.2026 01:00;5,5\n01.06.2026 02:00;6,5", ["1", "2"]),
        ("Members\nAs of,2026-06-01\nShort,Long,Does\nA,Alpha,DU\nB,Beta,RES", ["Short", "Long", "Does"]),
        ("When,Use\n2026-06-01 01:00,5\nPrepared by:,Ana\n,Engineer\nNoted by:,Ben", ["When", "Use"]),
        ("Read at,Energy,\n,In,Out\n2026-06-01 01:00,5,1", ["Read at", "Energy In", "Energy Out"]),
        (workbook([["When", "In", "Out"], *ROWS]), ["When", "In", "Out"]),
        (workbook(TWO_ROWS, ["A1:A2", "B1:C1"]), ["Read at", "Energy In", "Energy Out"]),
        ("", []),
    ],
    ids=range(12),
)
def test_the_mapping_page_finds_the_header(content, choices):
    assert sample(content).choices == choices


def test_a_mapping_for_a_row_of_units_does_not_apply_without_that_row():
    plain, in_mwh = (sample(f"When,Use\n{units}2026-06-01 01:00,5") for units in ("", ",MWh\n"))
    assert (in_mwh.has(in_mwh.header), plain.has(in_mwh.header), in_mwh.has(plain.header)) == (
        True,
        False,
        False,
    )


def test_a_workbook_with_a_cover_and_a_merged_header_is_mapped_with_its_unit(small_market):
    refused = attempt("meter-data", workbook(TWO_ROWS, ["A1:A2", "B1:C1"]), by="DU1")
    answers = {
        "interval_end_column": "Read at",
        "kwh_del_column": "Energy In",
        "kwh_rec_column": "Energy Out",
    }
    read_again(act("jobs/map-columns", refused.pk, by="DU1", sein="M2", unit="MWh", multiplier=2, **answers))
    assert export("meter-days", "kwh_del kwh_rec") == [("22000", "6000")]
    load("meter-data", workbook(TWO_ROWS[:3], ["A1:A2", "B1:C1"]), by="DU1", sein="M2")
    assert export("meter-days", "kwh_del") == [("17000",)]


def test_one_row_a_day_needs_only_its_option_on_the_mapping_page(small_market):
    hours = ",".join(map(str, range(1, 25)))
    refused = attempt("meter-data", f"SEIL,BDATE,{hours}\nM2,2026-06-01,{hours}", by="DU1")
    read_again(act("jobs/map-columns", refused.pk, by="DU1", day_rows=True, date_column="BDATE"))
    assert export("meter-days", "kwh_del") == [("300",)]


def test_any_kind_is_mapped_on_the_page_or_through_the_api_and_remembered(db):
    text = "Holidays\nDay off;name;Open\n2026-06-23;One;no"
    refused, pages = attempt("holidays", text), signed_in()
    route = f"/jobs/{refused.pk}/choose-columns/"
    assert route in pages.get(f"/jobs/{refused.pk}/").text
    assert '<option value="name" selected>name (One)' in pages.get(route).text
    answer = api().post(f"/api/v1{route}", {"column": ["date=Day off"]}, "application/json")
    assert "where to find working" in answer.text
    answers = {"date_column": "Day off", "name_column": "name", "working_column": "Open"}
    assert pages.post(route, answers).status_code == 302
    assert run_here(Job.objects.latest("id")).status == "done"
    load("holidays", text.replace("23", "24"))
    [(mapping, kind)] = export("mappings", "id kind")
    act("mappings/forget", int(mapping))
    assert (kind, attempt("holidays", text).refusal_code) == ("holidays", "unknown-layout")
