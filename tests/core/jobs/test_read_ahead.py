"""A command reads each file as it keeps it."""

import io

import pytest
from django.core.management import call_command

from core.jobs.runner import run_here
from core.models import Job, Upload
from core.storage.uploads import is_intact
from tests.market import JUNE, act, attempt, export, meter_file

pytestmark = pytest.mark.usefixtures("small_market")


def import_all(folder, *texts):
    """A text of None stands for a file that is not there. Returns what went to standard error."""
    paths, errors = [folder / f"{number}.csv" for number in range(len(texts))], io.StringIO()
    for path, text in zip(paths, texts, strict=True):
        if text is not None:
            path.write_text(text)
    try:
        call_command("import", "meter-data", *map(str, paths), stdout=io.StringIO(), stderr=errors)
    except SystemExit as ending:
        errors.write(f"exit {ending.code}")
    return errors.getvalue()


def test_files_apply_in_their_order_and_a_faulty_or_absent_one_stops_no_other(tmp_path):
    first, faulty, last = (meter_file([f"M2,2026-06-09,01:00,{value},0"]) for value in (5, "five", 7))
    errors = import_all(tmp_path, first, faulty, None, last, first)
    assert export("meter-days", "kwh_del version", period=JUNE) == [("7", "2")]
    assert [text in errors for text in ("1.csv, line 2", "2.csv: No such file", "exit 1")] == [True] * 3
    assert all(map(is_intact, Upload.objects.all()))


def test_a_remembered_mapping_applies_to_a_file_that_was_read_without_it(tmp_path):
    text = "Meter,Stamp,Power\nM1,2026-06-09 00:15,{}"
    refused = attempt("meter-data", text.format(4))
    columns = {"sein_column": "Meter", "interval_end_column": "Stamp", "kw_del_column": "Power"}
    run_here(Job.objects.get(pk=act("jobs/map-columns", refused.pk, **columns).id))
    assert "exit" not in import_all(tmp_path, text.format(8), text.format(12))
    assert export("meter-days", "kwh_del version", period=JUNE) == [("3", "3")]
