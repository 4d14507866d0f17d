"""The commands as real processes, on an empty home."""

import csv
import io

import pytest

from core.jobs.second_process import LEAST_PARTS
from tests.compliance.support import PERIOD, text
from tests.portal import Portal

pytestmark = pytest.mark.processes


def test_a_run_that_is_shared_between_two_processes_flags_each_facility_once(tmp_path):
    portal, names = Portal(tmp_path), [f"G{number:03}" for number in range(LEAST_PARTS)]
    for kind, line in (
        ("reserve-capacity", "2023-09-26,NEWCO,{},FR,100"),
        ("standing-offers", "{},FR,2023-09-26,100"),
        ("reserve-offers", "{},FR,2023-10-11 10:05,0"),
    ):
        portal.load(kind, text(kind, map(line.format, names)))
    portal.crb("run", "reserves", "--period", PERIOD)
    changes = csv.DictReader(io.StringIO(portal.crb("export", "reserve-changes", "--period", PERIOD)[0]))
    assert sorted(row["resource"] for row in changes) == names
    assert portal.processes() == []
