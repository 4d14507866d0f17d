"""Switch requests at every stage, and one of each other transaction."""

import io
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from core.accounts.actor import Actor
from core.administration.operations.notes import write_note
from core.administration.operations.views import save_view
from core.market.time import DAY, BillingPeriod, market_date
from core.models import Upload
from core.notices.documents import render_pdf
from core.storage.rulebook import Rulebook
from core.storage.uploads import store_upload
from crb_portal.demo.cast import NORTH, SITE, SOUTH
from crb_portal.demo.doing import morning_of, send_rows
from crb_portal.demo.logins import acting, acting_for
from metering.operations.installations import submit_installation
from registry.models import Facility
from settlement.operations.securities import enter_average_price
from switching.models import Merger, SwitchRequest
from switching.operations import (
    decisions,
    drafts,
    endings,
    filing,
    last_resort,
    mergers,
    releases,
    relocation,
)
from switching.workflow import progress

# Customers that have no readings yet.
NEWCOMERS: tuple[str, ...] = (
    "Kape",
    "Gatas",
    "Asin",
    "Bigas",
    "Prutas",
    "Gulay",
    "Isda",
    "Niyog",
    "Mani",
    "Papel",
)
# Their drafts wait for the utility's signature.
TO_SIGN = ("Saging", "Mangga", "Tubo", "Kakaw")
NEWCOMERS += ("Suka", "Toyo", "Patis", "Bagoong", *TO_SIGN)


def _account(name: str) -> dict[str, Any]:
    return (
        {"du": "ISLADU", "account_number": f"00{5200 + NEWCOMERS.index(name)}"}
        if name in NEWCOMERS
        else SITE[name].account
    )


def _facility(name: str) -> Facility:
    return Facility.objects.get(
        du__code=_account(name)["du"], account_number=_account(name)["account_number"]
    )


def _paper(actor: Actor, title: str, now: datetime) -> Upload:
    pdf = render_pdf(
        issuer=actor.organisation.name,
        title=title,
        reference="Demonstration",
        blocks=["An invented document."],
        now=now,
    )
    return store_upload(
        actor=actor, name=f"{title.lower().replace(' ', '-')}.pdf", content=io.BytesIO(pdf), now=now
    )


class Story:
    def __init__(self, now: datetime) -> None:
        self.now, self.today, self.rulebook = now, market_date(now), Rulebook.load()
        self.officer, self.supplier = acting("operator"), acting("supplier")

    def ago(self, working_days: int) -> datetime:
        return (
            morning_of(self.rulebook.calendar.after(self.today, -working_days))
            if working_days
            else self.now - timedelta(minutes=5)
        )

    def draft(
        self, name: str, then: datetime, effective: date | None = None, percent: int = 20
    ) -> SwitchRequest:
        effective = effective or self.rulebook.switch_dates(self.today).earliest_effective_date + 6 * DAY
        terms: dict[str, Any] = {
            "contract_start_date": effective,
            "contract_end_date": effective + 729 * DAY,
            "projected_mwh": Decimal(2400),
            "reference": f"{name.title()} contract",
        }
        return drafts.save_draft(
            actor=self.supplier,
            effective_date=effective,
            wesm_percent=Decimal(percent),
            now=then,
            **terms,
            **_account(name),
        )

    def signed(
        self, name: str, then: datetime, effective: date | None = None, percent: int = 20
    ) -> SwitchRequest:
        request = self.draft(name, then, effective, percent)
        for party in {row.party for row in request.attestations.all() if row.party}:
            drafts.answer(actor=acting_for(party.code), request=request, now=then)
        if _facility(name).customer is None:
            drafts.upload_attestations(
                actor=self.supplier,
                request=request,
                kinds=[],
                document=_paper(self.supplier, "Attestation", then),
                now=then,
            )
        return request

    def assessed(
        self, name: str, then: datetime, effective: date | None = None, percent: int = 20
    ) -> SwitchRequest:
        request = filing.file_request(
            actor=self.supplier, request=self.signed(name, then, effective, percent), now=then
        )
        if not request.assessed_at:
            filing.assess(actor=self.officer, request=request, now=then)
        return request

    def ready(self, name: str, then: datetime, effective: date | None = None) -> SwitchRequest:
        request = self.assessed(name, then, effective)
        security = request.shortcomings.get(kind="security")
        filing.rectify(
            actor=self.supplier, shortcoming=security, answer="Standby letter of credit DEMO-114", now=then
        )
        return filing.review(actor=self.officer, shortcoming=security, now=then)

    def approved(self, name: str, then: datetime, effective: date | None = None) -> SwitchRequest:
        request = self.ready(name, then, effective)
        decisions.approve(actor=self.officer, request=request, now=then)
        return request


def _register(story: Story) -> None:
    then, officer = story.ago(40), story.officer
    for period in {BillingPeriod.containing(story.today - days * DAY) for days in range(0, 75, 15)}:
        enter_average_price(actor=officer, period=period, price=Decimal("4650"), now=then)
    forms = [
        _account(name)
        | {
            "customer_name": f"{name} Demo Trading",
            "billing_address": "7 Halimbawa Street, Demo City",
            "service_address": f"Unit {number}, Demo Business Park",
            "telephone": "02 8000 0100",
            "email": f"{name.lower()}@example.com",
            "meter_number": f"SN-{name.upper()}-1",
            "meter_specification": "Class 0.5, 15-minute, two channels",
            "grid_sein": NORTH.sein,
            "validated_on": market_date(then) - 5 * DAY,
            "customer": "BAKAL" if name in ("Kape", "Papel") else "",
        }
        for number, name in enumerate(NEWCOMERS, 1)
    ]
    send_rows(acting("utility"), "customers", forms, then)
    names = (*NEWCOMERS, "PRINT", "BAKERY", "MARKET", "SCHOOL", "ICE")
    send_rows(
        acting("regulator"),
        "certificates",
        [_account(name) | {"certificate_number": f"COC-DEMO-{name.upper()}"} for name in names],
        then,
    )
    meters = [
        _account(name)
        | {
            "sein": f"R3MISLA{name.upper()}01",
            "rmsp": "ISLADU",
            "serial_number": f"SN-{name.upper()}-1",
            "interval_minutes": 15,
        }
        for name in NEWCOMERS
        if name != "Bigas"
    ]
    send_rows(officer, "meters", meters, then)
    newest = forms[0] | {
        "account_number": "005300",
        "customer_name": "Bago Demo Foods",
        "customer": "",
        "validated_on": story.today - 6 * DAY,
    }
    send_rows(acting("utility"), "customers", [newest], story.ago(1))
    cement = {
        "certificate_number": "COC-DEMO-GRID",
        "customer_name": "Semento Demo Cement",
        "service_address": "Demo Quarry",
        "region": "LUZON",
    }
    send_rows(acting("regulator"), "transmission-customers", [cement], then)


def _override_refusal(story: Story) -> None:
    """The utility refuses, and the supplier answers with a paper that the CRB must now weigh."""
    then, utility, supplier = story.ago(1), acting("utility"), story.supplier
    request = story.draft("Bagoong", then, percent=0)
    drafts.answer(actor=utility, request=request, kinds=["balance"], reason="A bill is unpaid.", now=then)
    drafts.answer(actor=utility, request=request, now=then)
    for kinds, title in (([], "Attestation"), (["balance"], "Receipt for the last bill")):
        paper = _paper(supplier, title, then)
        drafts.upload_attestations(actor=supplier, request=request, kinds=kinds, document=paper, now=then)
    filing.file_request(actor=supplier, request=request, now=then)


def _ask_for_signatures(story: Story) -> None:
    """The rival's file of drafts: for new customers, and for two of the first supplier's."""
    effective = story.rulebook.switch_dates(story.today).earliest_effective_date + 9 * DAY
    terms = {
        "effective_date": effective,
        "contract_start_date": effective,
        "contract_end_date": effective + 364 * DAY,
        "projected_mwh": 1800,
        "wesm_percent": 0,
        "file_when_signed": "no",
    }
    rows = [
        _account(name) | terms | {"reference": f"{name.title()} offer"}
        for name in (*TO_SIGN, "CANS", "DEPOT")
    ]
    send_rows(acting("rival"), "switch-requests", rows, story.ago(0))


def load_requests(now: datetime) -> None:
    story = Story(now)
    _register(story)
    officer, supplier, past = story.officer, story.supplier, story.today - 2 * DAY
    story.approved("PRINT", story.ago(14), past)
    in_error = story.approved("BAKERY", story.ago(14), past)
    story.ready("Gatas", story.ago(14), past)
    story.assessed("Asin", story.ago(6))
    progress.sweep(story.ago(3))
    decisions.disapprove(
        actor=officer,
        request=story.assessed("Isda", story.ago(3)),
        reason="The customer disowns the signature.",
        now=story.ago(2),
    )
    decisions.withdraw(
        actor=supplier,
        request=story.signed("Niyog", story.ago(3)),
        reason="The offer has lapsed.",
        now=story.ago(2),
    )
    story.approved("TOWER", story.ago(3))
    story.assessed("Bigas", story.ago(2), percent=0)
    story.ready("SCHOOL", story.ago(1))
    story.assessed("MARKET", story.ago(1))
    filing.file_request(
        actor=supplier, request=story.signed("Prutas", story.ago(1), percent=0), now=story.ago(1)
    )
    story.signed("Gulay", story.ago(1))
    story.draft("Kape", story.ago(0))
    story.draft("HOSP", story.ago(0))
    story.ready("Suka", story.ago(1))
    story.draft("Toyo", story.ago(1))
    refused, unpaid = story.draft("Patis", story.ago(1)), "Last month's bill is unpaid."
    drafts.answer(
        actor=acting("utility"), request=refused, kinds=["balance"], reason=unpaid, now=story.ago(0)
    )
    _override_refusal(story)
    _ask_for_signatures(story)
    decisions.propose_reversal(
        actor=officer, request=in_error, reason="It was filed for the wrong account.", now=story.ago(0)
    )
    decisions.confirm_reversal(actor=acting("operator2"), request=in_error, now=story.ago(0))

    utility, then = acting("utility"), story.ago(0)
    submit_installation(
        actor=utility,
        **_account("Bigas"),
        grid_sein=NORTH.sein,
        sein="R3MISLABIGAS01",
        serial_number="SN-BIGAS-1",
        interval_minutes=15,
        tested_date=story.today - 3 * DAY,
        seal_number="DEMO-SEAL-88",
        has_mass_memory=True,
        has_ports=True,
        agreement=_paper(utility, "Metering agreement", then),
        documents=_paper(utility, "Test report", then),
        now=then,
    )


def load_other_cases(now: datetime) -> None:
    save_view(
        actor=acting("supplier"),
        report="switches",
        name="Open, by date",
        query="status=open&sort=effective_date",
        now=now,
    )
    first = SwitchRequest.objects.filter(status="assessed").earliest("id").get_absolute_url()
    write_note(
        actor=acting("supplier"), page=first, text="Their engineer expects the meter next week.", now=now
    )
    story = Story(now)
    then, today, failing = story.ago(0), story.today, acting_for("ALON")
    effective = story.rulebook.switch_dates(today).earliest_effective_date
    terms: dict[str, Any] = {
        "contract_start_date": effective,
        "contract_end_date": effective + 364 * DAY,
        "projected_mwh": Decimal(900),
        "wesm_percent": Decimal(0),
    }
    drafts.file_signed(
        actor=failing,
        document=_paper(failing, "Attestations", then),
        effective_date=effective,
        now=then,
        **terms,
        **_account("Mani"),
    )
    event = last_resort.declare(
        actor=story.officer,
        supplier="ALON",
        transfer_date=today + DAY,
        reason="Its licence was revoked.",
        now=then,
    )
    solr, account = acting("utility"), SITE["UNIV"].account_number
    last_resort.file_transfers(
        actor=solr, event=event, document=_paper(solr, "Joint attestation", then), accounts=account, now=then
    )

    endings.give_notice(
        actor=acting("rival"),
        facility=_facility("RESORT"),
        kind="non-renewal",
        last_date=today + 40 * DAY,
        now=then,
    )
    move: dict[str, Any] = {
        "date": today + 30 * DAY,
        "service_address": "Lot 40, Demo Logistics Hub",
        "grid_sein": SOUTH.sein,
        "has_new_certificate": False,
    }
    relocation.give_notice(actor=acting("utility"), facility=_facility("DATA"), now=then, **move)
    asking: dict[str, Any] = {
        "scope": ["contact", "load"],
        "last_date": today + 60 * DAY,
        "purpose": "To price an offer.",
        "now": then,
    }
    given = releases.ask(actor=acting("rival"), **asking, **_account("STEEL"))
    releases.answer(actor=acting("customer"), release=given, consents=True, now=then)
    releases.fetch(actor=acting("rival"), release=given, scope="contact", now=then)
    releases.ask(actor=story.supplier, **asking, **_account("Papel"))
    _put_right(story)


def _put_right(story: Story) -> None:
    """A disconnection, a mistyped certificate, and a merger that is recorded and then struck out."""
    then, today = story.ago(0), story.today
    events = [
        _account("Isda") | {"event": event, "date": today - days * DAY}
        for event, days in (("disconnection", 9), ("reconnection", 6))
    ]
    send_rows(acting("utility"), "connections", events, then)
    true = {"certificate_number": "COC-DEMO-NIYOG-2", "correction_reason": "A digit was left out."}
    send_rows(acting("regulator"), "certificates", [_account("Niyog") | true], then)
    mergers.merge(
        actor=story.officer,
        supplier="HANGIN",
        successor="ARAW",
        date=today + 90 * DAY,
        reason="The ERC has approved the sale of the portfolio.",
        now=then,
    )
    reason = "The ERC has recalled its approval."
    mergers.strike_out(actor=story.officer, merger=Merger.objects.get(), correction_reason=reason, now=then)
