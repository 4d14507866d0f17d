from datetime import date

import pytest

from core.market.refusals import BadInput, NotAllowed, Refusal
from ilp.models import Agreement, Call, Event
from tests.ilp.steps import agreement, agreement_status, called, event, facility, on_mill, sweep, told
from tests.market import act


def test_an_agreement_runs_from_the_last_signature_and_renews_each_year(market, clock):
    agreement("MILL", customer="MILL", supplier="RESA", scheme="tripartite", signed_date="")
    with pytest.raises(Refusal, match="no facility"):
        on_mill("sign", "DU1")
    facility("MILL1", "MILL", sein="M1")
    on_mill("sign", "RESA")
    facility("MILL1", "MILL", sein="M1", available_mw=2)
    on_mill("sign", "DU1")
    on_mill("sign", "MILL")
    assert agreement_status() == "not signed", "The supplier signed an earlier schedule."
    clock("2026-06-02 09:00")
    on_mill("sign", "RESA")
    assert (agreement_status(), Agreement.objects.get().start_date) == ("in force", date(2026, 6, 2))
    clock("2027-06-01 23:59")
    sweep()
    assert told("ilp.agreement.renewed") == []
    clock("2027-06-02 00:00")
    sweep()
    sweep()
    assert told("ilp.agreement.renewed") == ["DU1", "MILL", "RESA"]
    assert (agreement_status(), Agreement.objects.get().renewal_date) == ("in force", date(2028, 6, 2))


def test_ending_needs_thirty_days_notice(mill, clock):
    with pytest.raises(Refusal, match=r"11\.2.*The earliest date is 1 July 2026"):
        on_mill("end", "MILL", effective_date="2026-06-30", reason="Closing.")
    on_mill("end", "MILL", effective_date="2026-07-01", reason="Closing.")
    clock("2026-06-30 23:59")
    assert agreement_status() == "in force"
    clock("2026-07-01 00:00")
    assert agreement_status() == "ended"


def test_it_follows_its_linked_agreements_and_releases_a_facility_that_was_activated(mill, clock):
    activation, call = called()
    act("ilp-calls/accept", call, by="MILL")
    act("ilp-activations/activate", activation, by="DU1")
    on_mill("link", "RESA", link="supply", change="suspended", reason="Arrears.")
    on_mill("link", "DU1", link="connection", change="suspended", reason="Unsafe.")
    assert Call.objects.get().released_at
    assert Event.objects.get().withdrawn_at
    clock("2026-06-02 09:00")
    on_mill("link", "RESA", link="supply", change="resumed", reason="Paid.")
    assert agreement_status() == "suspended"
    on_mill("link", "DU1", link="connection", change="resumed", reason="Mended.")
    assert agreement_status() == "in force"
    with pytest.raises(BadInput):
        event("MILL1", "2026-06-01 14:00", "2026-06-01 15:00")
    on_mill("link", "DU1", link="wheeling", change="ended", reason="Expired.")
    assert agreement_status() == "suspended"
    clock("2026-06-03 00:00")
    assert agreement_status() == "ended"


def test_terms_are_amended_by_the_administrator_and_contacts_by_their_party(mill):
    on_mill("amend", "DU1", monthly_hours=4, reason="Signed on 1 June.")
    assert (Agreement.objects.get().monthly_hours, told("ilp.agreement.amended")) == (
        4,
        ["DU1", "MILL", "RESA"],
    )
    contact = {"party": "customer", "email": "duty@example.com"}
    on_mill("contact", "MILL", name="Duty", phone="0900", **contact)
    with pytest.raises(NotAllowed):
        on_mill("remove-contact", "RESA", **contact)
    on_mill("remove-contact", "MILL", **contact)
    assert not Agreement.objects.get().contacts.exists()
