import pytest

from tests.market import JUNE, export, flat_lines, june, load, meter_file, run, signed_in, supply_file

pytestmark = pytest.mark.usefixtures("switched_market")


def test_the_board_shows_what_blocks_settlement_and_who_owes_it():
    load(
        "meter-data",
        meter_file(
            flat_lines("GRID1", 24, 9, JUNE.dates[:15]),
            flat_lines("M1", 96, 1, JUNE.dates[:12]),
            flat_lines("M2", 24, 1, [june(1)]),
        ),
    )
    run("approve", rmsp="MSP")
    load("meter-data", meter_file(["M1,2026-05-26,00:15,5,0", "M1,2026-06-07,00:15,5,0"]))
    assert export("completeness", "sein rmsp days blocking", period=JUNE)[:3] == [
        ("GRID1", "DU1", "W" * 15 + "." * 16, "15"),
        ("M1", "MSP", "W" + "A" * 11 + "GNN" + "." * 16, "3"),
        ("M2", "DU1", "......W" + "." * 24, "0"),
    ]
    assert "3 meter-days" in signed_in("MSP").get("/completeness/?period=2026-06").text


def test_the_boards_page_counts_the_rows_that_its_filters_leave(monkeypatch):
    monkeypatch.setattr("core.web.reports.PAGE_ROWS", 1)
    load("registrations", supply_file("002,RESA,,2025-01-01,"))
    # GRID1, M1 and M2 block. DU1 reads all but M1.
    for query, count in [
        ("", 4),
        ("&blocking=on", 3),
        ("&rmsp=du1", 3),
        ("&rmsp=DU1&blocking=on", 2),
        ("&search=M&blocking=on", 2),
        ("&page=9", 4),
    ]:
        assert f"1 to 1 of {count} rows" in signed_in("CRB").get(f"/completeness/?period=2026-06{query}").text
