from datetime import date

import pytest
from django.utils import timezone

from core.market.refusals import BadInput, NotAllowed, Refusal
from core.market.time import DAY
from ilp.models import Agreement, Baseline, Call, Event, Site
from registry.models import SupplyPeriod
from tests.ilp.programme import agreement, called, captive, enter, event, facility, supply, sweep, told
from tests.market import act, export, flat_lines, load, meter_file, signed_in


def status(code="MILL"):
    return dict(export("ilp-agreements", "agreement status", by="DU1"))[code]


def on_mill(name, by, /, **typed):
    return act(f"ilp-agreements/{name}", Agreement.objects.get(code="MILL").pk, by=by, **typed)


def test_an_agreement_runs_from_the_last_signature_and_renews_each_year(market, clock):
    agreement("MILL", customer="MILL", supplier="RESA", scheme="tripartite", signed_date="")
    with pytest.raises(Refusal, match="no facility"):
        on_mill("sign", "DU1")
    facility("MILL1", "MILL", sein="M1")
    on_mill("sign", "RESA")
    facility("MILL1", "MILL", sein="M1", available_mw=2)
    on_mill("sign", "DU1")
    on_mill("sign", "MILL")
    assert status() == "not signed", "The supplier signed an earlier schedule."
    clock("2026-06-02 09:00")
    on_mill("sign", "RESA")
    assert (status(), Agreement.objects.get().start_date) == ("in force", date(2026, 6, 2))
    clock("2027-06-01 23:59")
    sweep()
    assert told("ilp.agreement.renewed") == []
    clock("2027-06-02 00:00")
    sweep()
    sweep()
    assert told("ilp.agreement.renewed") == ["DU1", "MILL", "RESA"]
    assert (status(), Agreement.objects.get().renewal_date) == ("in force", date(2028, 6, 2))


def test_ending_needs_thirty_days_notice(mill, clock):
    with pytest.raises(Refusal, match=r"11\.2.*The earliest date is 1 July 2026"):
        on_mill("end", "MILL", effective_date="2026-06-30", reason="Closing.")
    on_mill("end", "MILL", effective_date="2026-07-01", reason="Closing.")
    clock("2026-06-30 23:59")
    assert status() == "in force"
    clock("2026-07-01 00:00")
    assert status() == "ended"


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
    assert status() == "suspended"
    on_mill("link", "DU1", link="connection", change="resumed", reason="Mended.")
    assert status() == "in force"
    with pytest.raises(BadInput):
        event("MILL1", "2026-06-01 14:00", "2026-06-01 15:00")
    on_mill("link", "DU1", link="wheeling", change="ended", reason="Expired.")
    assert status() == "suspended"
    clock("2026-06-03 00:00")
    assert status() == "ended"


def test_a_switch_of_supplier_ends_it_unless_the_switch_is_called_off(mill, clock):
    def registry_says(*periods):
        SupplyPeriod.objects.standing().update(known_until=timezone.now())
        for period in periods:
            supply("001", *period)
        sweep()
        return Site.objects.get().supply_end_date

    switch = ("RESA", "2025-01-01", "2026-06-10"), ("RESB", "2026-06-11")
    assert registry_says(*switch) == date(2026, 6, 10)
    assert registry_says(switch[0], ("RESA", "2026-06-11")) is None
    registry_says(*switch)
    clock("2026-06-10 23:59")
    sweep()
    assert status() == "in force"
    clock("2026-06-11 00:00")
    with pytest.raises(Refusal, match="has ended"):
        on_mill("contact", "MILL", party="customer", name="A", phone="1", email="a@example.com")
    sweep()
    assert (status(), told("ilp.agreement.ended")) == ("ended", ["DU1", "MILL", "RESA"])
    agreement("NEXT", customer="MILL", supplier="RESB", scheme="tripartite", signed_date="2026-06-11")
    facility("MILL2", "NEXT", sein="M1")
    assert status("NEXT") == "in force"


def test_a_captive_customers_agreement_ends_when_it_enters_the_retail_market(market, clock):
    captive()
    supply("002", "RESA", "2026-06-01")
    sweep()
    assert (status("SHOP"), Agreement.objects.get().end_date) == ("ended", date(2026, 5, 31))


def test_a_proposed_baseline_leaves_out_holidays_and_activations(mill, clock):
    clock("2026-06-16 09:00")
    hourly = {8: 400, 9: 800, 10: 4, 12: 8, 13: 40, 14: 80}
    lines = [flat_lines("M1", 96, kwh / 4, [date(2026, 6, day)]) for day, kwh in hourly.items()]
    load("meter-data", meter_file(*lines, flat_lines("M1", 96, 1, [date(2026, 6, 11)])[:-1]))
    event("MILL1", "2026-06-10 14:00", "2026-06-10 15:00")
    site, today = Site.objects.get(), date(2026, 6, 16)
    pk = act("ilp-facilities/propose", site.pk, by="DU1").id
    shapes = Baseline.objects.get(pk=pk).shapes
    assert (shapes["weekday"], shapes["weekend"]) == ([600 * 10**6] * 24, [60 * 10**6] * 24)
    act("ilp-baselines/agree", pk, by="RESA")
    assert site.baseline_on(today).pk != pk
    act("ilp-baselines/agree", pk, by="MILL")
    assert site.baseline_on(today).pk == pk
    assert site.baseline_on(today - DAY).pk != pk


def test_the_utility_cannot_change_a_baseline_alone(mill):
    enter("ilp-baselines", {"facility": "MILL1", "hour_ending": 15, "kwh": 1}, by="DU1")
    pk = Baseline.objects.latest("id").pk
    with pytest.raises(Refusal, match="does not wait for your answer"):
        act("ilp-baselines/agree", pk, by="DU1")
    act("ilp-baselines/refuse", pk, by="MILL", reason="Too low.")
    assert export("ilp-baselines", "status", by="RESA") == [("refused",), ("agreed",)]


def test_a_meter_reading_needs_two_days_notice(mill):
    pk = Site.objects.get().pk
    with pytest.raises(Refusal, match="The earliest day is 3 June 2026"):
        act("ilp-facilities/meter-reading", pk, by="DU1", reading_at="2026-06-02 23:00")
    act("ilp-facilities/meter-reading", pk, by="DU1", reading_at="2026-06-03 07:00")
    assert told("ilp.meter-reading") == ["MILL"]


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


def test_the_page_says_which_answer_is_wrong(market):
    typed = {"code": "NEW", "customer": "MILL", "scheme": "tripartite", "grid": "LUZON", "monthly_hours": 10}
    answer = signed_in("DU1").post("/ilp-agreements/new/", typed)
    assert answer.status_code == 400
    assert '<a href="#id_supplier">Supplier: The tripartite scheme pays the supplier' in answer.text
