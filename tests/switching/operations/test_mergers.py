import pytest

from core.market.refusals import Refusal
from tests.market import act, export, load, signed_in, supply_file, supply_of
from tests.switching.steps import approved, draft, facility, ready, settle_june, stops

pytestmark = pytest.mark.usefixtures("market")
MERGER = {"supplier": "RESB", "successor": "RESA", "date": "2026-06-21", "reason": "Approved by the ERC"}


def test_a_merger_takes_the_portfolio_with_its_future_and_is_struck_out_whole():
    load("registrations", supply_file("004,RESB,,2026-09-01,"))
    approved("002", "RESB")
    undecided = ready("003", "RESB")
    act("customers/end-contract", facility(), by="RESB", kind="non-renewal", last_date="2026-07-31")
    outcome = act("mergers/new", **MERGER)
    act("switches/approve", undecided)
    assert outcome.figures == {"facilities": 3, "requests": 2}
    assert [supply_of(account)[-1] for account in ("001", "002", "003", "004")] == [
        f"RESA,,2026-{day}," for day in ("06-21", "07-20", "07-20", "09-01")
    ]
    assert export("contract-ends", "status", by="RESA") == [("not switched",)]
    assert "portfolio passes" in stops(draft("002", "RESB", effective_date="2026-08-20"), "RESB")
    with pytest.raises(Refusal):
        act("mergers/new", **MERGER)
    act("mergers/strike-out", outcome.id, correction_reason="Recalled")
    assert (export("registrations", "supplier"), export("switches", "supplier")) == (
        [("RESB",)] * 4,
        [("RESB",)] * 3,
    )


def test_a_past_merger_shows_its_effect_before_it_is_stored(clock):
    clock("2026-07-01 09:00")
    settle_june()
    page = signed_in().post("/mergers/new/", MERGER).text
    assert (f"{26 * 96:,}" in page, export("mergers")) == (True, [])
    signed_in().post("/mergers/new/", MERGER | {"step": "confirm"})
    assert (export("runs", "mark"), supply_of()[1]) == ([("for revision",)], "RESA,,2026-06-21,")
