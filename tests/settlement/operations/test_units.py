from decimal import Decimal

import pytest

from tests.market import JUNE, export, flat_lines, load, meter_file, run

pytestmark = pytest.mark.usefixtures("small_market")


def test_a_shared_generating_meter_is_split_by_each_units_output():
    load("participants", "code,name,roles\nGENA,A,GEN\nGENB,B,GEN")
    load(
        "generating-units",
        "unit,generator,sein,rmsp,interval_minutes\nU1,GENA,PLANT,DU1,60\nU2,GENB,PLANT,DU1,60",
    )
    outputs = [
        f"{unit},2026-06-01 {time},{mw}"
        for time, both in (("00:05", (2, 1)), ("00:10", (0, 0)), ("00:15", (5, -1)))
        for unit, mw in zip(("U1", "U2"), both, strict=True)
    ]
    load("unit-outputs", "\n".join(["unit,interval_end,mw", *outputs]))
    load("meter-data", meter_file(flat_lines("GRID1", 24, 1), flat_lines("PLANT", 24, 0)))
    load("meter-data", meter_file(["PLANT,2026-06-01,01:00,0,120", "PLANT,2026-06-02,01:00,6,0"]))
    run("approve")
    run("settle")
    shares = [
        [
            kwh
            for end, kwh in export("unit-gesq", "interval_end kwh", by=code, period=JUNE)
            if "2026-06-01 00:00" < end <= "2026-06-01 00:15"
        ]
        for code in ("GENA", "GENB")
    ]
    assert shares == [["-6.666667", "-5", "-10"], ["-3.333333", "-5", "0"]]
    assert sum(Decimal(kwh) for (kwh,) in export("unit-quantities", "kwh", period=JUNE)) == -114
    assert export("unit-quantities", "incomplete_intervals", by="GENB", period=JUNE) == [("21",)]
    assert export("flow-queries", "sein kwh", by="GENB") == [("PLANT", "6")]
    run("verify")
