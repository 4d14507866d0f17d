import pytest

from tests.market import flat_lines, load, meter_file, run, supply_file


@pytest.fixture
def generator(small_market):
    load("participants", "code,name,roles\nGEN,Generator,GEN")


@pytest.fixture
def june_settled():
    load("registrations", supply_file("001,RESA,,2025-01-01,", "002,RESA,,2025-01-01,"))
    load(
        "meter-data",
        meter_file(flat_lines("GRID1", 24, 120), flat_lines("M1", 96, 10), flat_lines("M2", 24, 24)),
        name="june.csv",
    )
    load("meter-data", meter_file(["GRID1,2026-06-03,13:00,0,60"]))
    run("approve")
    run("settle")
