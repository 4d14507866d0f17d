"""Data that a release stored opens whole, and work goes on from it.

`released-1.zip` is `crb backup` of format version 1. In June 2026 its hourly meters read 1,000 kWh (GRID1), 500 (GRID2),
100 (M1, supplied by RESA) and 7 (NEW1, an orphan). One hour of M1 is estimated, and a revision took another to 150.
"""

import csv
from pathlib import Path

import pytest

from tests.portal import Portal

pytestmark = pytest.mark.processes
HOURS = 31 * 24
JUNE = ("--period", "2026-06")


def test_a_backup_of_the_first_release_is_migrated_verified_and_revised(tmp_path):
    portal = Portal(tmp_path)

    def totals():
        rows = csv.DictReader(portal.crb("export", "gesq-totals", *JUNE)[0].splitlines())
        return {(row["participant"], row["grid_sein"]): int(row["kwh"]) for row in rows}

    def expected(more):
        return {
            ("RESA", "GRID1"): 100 * HOURS + more,
            ("DU1", "GRID1"): 900 * HOURS - more,
            ("DU1", "GRID2"): 500 * HOURS,
        }

    portal.crb("restore", str(Path(__file__).with_name("released-1.zip")))
    assert totals() == expected(50)

    _, warnings = portal.load(
        "meter-data", "SEIL,BDATE,TIME,KWH_DEL\nM1,2026-06-11,12:00,120\nM1,2026-06-12,12:00,9000"
    )
    assert "2026-06-12. The day peaks at 9,000 kW, and the meter's other days at 150 at most" in warnings
    portal.crb("run", "approve", *JUNE)
    portal.crb("run", "settle", "--kind", "revision", *JUNE)
    assert totals() == expected(70)
    assert "3 runs" in portal.crb("run", "verify", *JUNE)[0]
    # No id that was given out after the backup is given again.
    assert int(next(csv.DictReader(portal.crb("export", "notices")[0].splitlines()))["id"]) > 10**12
