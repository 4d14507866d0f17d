import pytest

from tests.market import api, export, load, said, supply_file, supply_of
from tests.switching.steps import connections, settle_june, told

pytestmark = pytest.mark.usefixtures("supplied")
OPENING = supply_file("001,RESA,,2025-01-01,")


@pytest.fixture
def supplied(small_market):
    load("registrations", OPENING)


def test_a_past_disconnection_marks_the_run_and_outlives_the_opening_registrations():
    settle_june()
    job = connections("001,reconnection,2026-06-11", "001,disconnection,2026-06-01")
    load("registrations", OPENING)
    assert supply_of() == ["RESA,,2025-01-01,2026-05-31", "RESA,,2026-06-11,"]
    # The utility learns only its own figure: the remainder, with ten more days of 96 kWh.
    assert f"{31 * 2304:,} kWh becomes {31 * 2304 + 960:,}" in said(job)
    assert (export("runs", "mark"), "supply.changed" in told("RESA")) == ([("for revision",)], True)


def test_a_closure_is_redated_and_struck_out_and_its_old_file_is_refused():
    row = {"du": "DU1", "account_number": "001", "event": "closure", "date": "2025-06-01"}
    assert (
        api("DU1").post("/api/v1/imports/connections/entries/", [row], "application/json").status_code < 300
    )
    assert "correction_reason" in said(connections("001,closure,2026-06-01"))
    for _ in range(2):
        assert connections("001,closure,2026-06-01,2025-06-01,,The year").status == "done"
    assert export("customers", "ceased_on", search="001") == [("2026-06-01",)]
    connections("001,closure,2026-06-01,,yes,Another's")
    assert connections("001,closure,2026-06-01").status == "refused"
    assert (supply_of(), export("customers", "ceased_on", search="001")) == (["RESA,,2025-01-01,"], [("",)])


def test_events_that_cannot_be_true_or_are_anothers_are_refused():
    for lines, by, cause in (
        (["001,reconnection,2026-06-01"], "DU1", "no disconnection"),
        (["001,disconnection,2026-06-01", "001,disconnection,2026-06-05"], "DU1", "cannot follow"),
        (["001,closure,2026-06-01", "001,reconnection,2026-06-05"], "DU1", "cannot follow"),
        (["001,closure,2026-06-01,,yes,"], "DU1", "say why"),
        (["001,closure,2026-06-01"], "DU2", "cannot file for DU1"),
    ):
        assert cause in said(connections(*lines, by=by))
    assert export("connections") == []
