"""Entering facilities and their schedules (ILP Agreement, Annex A), and notice of a meter reading."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import partial

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Refusal, counted
from core.market.roles import METERING_PROVIDERS, SUPPLIERS, Role
from core.market.time import DAY, market_date, say_date
from core.registers.changes import IF_WRONG, Changes
from core.registers.entries import distinct
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.models import Agreement, Compensation, Site
from ilp.models.agreements import PRICE_REGIONS
from ilp.operations.corrections import Correctable, months_in, with_payments_moved
from ilp.operations.supply import follow_supply
from ilp.papers.wording import say_moment
from ilp.programme.facilities import facility_id
from ilp.programme.messages import OTHERS, inform
from ilp.programme.parties import (
    ADMINISTRATORS,
    SELLERS,
    Party,
    begin,
    is_operator,
    parties_of,
    require_party,
)
from ilp.rules.compensation import city_key
from metering.models import Meter
from metering.operations.meters import register_site_meter
from registry.operations.directory import Directory

PROFILE = "profile"
NEEDS_SUPPLIER = "The tripartite scheme pays the supplier, so name it (ILP Agreement 8.5)."
NGCP_IS_STANDARD = "NGCP pays by the standard scheme (ILP Rules, Article V, section 2)."
SCHEDULE = (
    "name",
    "sin",
    "address",
    "available_mw",
    "from_hour",
    "to_hour",
    "response_hours",
    "reload_hours",
    "min_running_hours",
    "max_running_hours",
)


class ShortNotice(Refusal):
    """The other parties are owed more notice."""


@dataclass(frozen=True)
class SiteEntry(Correctable):
    facility: str
    administrator: str
    scheme: str
    supplier: str
    sein: str
    city: str
    agreement: str
    basis: str
    name: str
    sin: str
    address: str
    available_mw: Decimal | None
    from_hour: int | None
    to_hour: int | None
    response_hours: Decimal | None
    reload_hours: Decimal | None
    min_running_hours: Decimal | None
    max_running_hours: Decimal | None
    rmsp: str
    interval_minutes: str


class OwnSites:
    """Finds the facilities that entries name, among those that the actor administers."""

    def __init__(self, actor: Actor, codes: Iterable[str], faults: Faults) -> None:
        rows = queries.sites(actor).filter(code__in=set(codes))
        if not is_operator(actor):
            rows = rows.filter(agreement__administrator=actor.organisation)
        self.by_code = {row.code: row for row in rows}
        self._faults = faults

    def find(self, entry: int, code: str) -> Site | None:
        if code not in self.by_code:
            self._faults.at(entry, "facility", f"There is no facility {code} in your programme.")
        return self.by_code.get(code)


@transaction.atomic
def enter_sites(*, actor: Actor, entries: Sequence[SiteEntry], now: datetime) -> Outcome:
    """A facility that names no agreement gets one of its own, as signed before the portal's record."""
    begin(actor, "ilp.administer")
    follow_supply(now)
    rows = _SiteRows(actor, now)
    for index, entry in distinct(entries, rows.faults, "facility"):
        rows.enter(index, entry)
    rows.faults.refuse()
    outcome = rows.changes.save(actor=actor, now=now)
    changed = (site.agreement for _, site, _ in [*rows.changes.added, *rows.changes.updated])
    agreements = dict.fromkeys([*rows.corrected, *changed])
    for agreement in agreements:
        _announce(actor, agreement, now)
    if rows.corrected:
        outcome.summary += f" The terms of {counted(len(rows.corrected), 'agreement')} are corrected."
    follow_supply(now)
    return with_payments_moved(
        outcome, months_in(Compensation.objects.filter(site__agreement__in=agreements)), now
    )


def _is_correctable(agreement: Agreement) -> bool:
    """One that a row implied, and under which no figure has been sent."""
    is_used = agreement.sites.filter(readings__sent_at__isnull=False).exists()
    is_used |= agreement.statements.filter(sent_at__isnull=False).exists()
    return not (agreement.start_date or agreement.awaiting or is_used)


def _place(meter: Meter | None) -> int | Meter | None:
    return (meter.facility_id or meter) if meter else None


class _SiteRows:
    """Checks each row against the stored facilities and the rows before it."""

    def __init__(self, actor: Actor, now: datetime) -> None:
        self.actor, self.now = actor, now
        self.faults = Faults()
        self.today = market_date(now)
        self.changes = Changes(Site)
        self.corrected: list[Agreement] = []
        self.directory = Directory(actor, self.faults)
        self.sites = {row.code: row for row in Site.objects.select_related("agreement", "meter")}
        # By code: the registry's facility, or else the meter.
        self.places = {code: facility_id(site) or site.meter for code, site in self.sites.items()}

    def enter(self, index: int, entry: SiteEntry) -> None:
        before = self.faults.count
        site = self.sites.get(entry.facility)
        agreement = self._agreement(index, entry, site)
        if agreement is None:
            return
        meter = self._meter(index, entry, agreement)
        if self.faults.count == before:
            self._check_meter(index, entry, meter, agreement)
        if site and city_key(site.city) != city_key(entry.city) and not entry.correction_reason:
            self.faults.at(index, "city", f"The record has {site.city}. {IF_WRONG}")
        given = {name: value for name in SCHEDULE if (value := getattr(entry, name)) not in (None, "")}
        shortest = given.get("min_running_hours", site.min_running_hours if site else None)
        longest = given.get("max_running_hours", site.max_running_hours if site else None)
        if shortest and longest is not None and longest < shortest:
            self.faults.at(index, "max_running_hours", "The longest running time is below the shortest.")
        if self.faults.count > before:
            return
        if site is None and meter and (known := meter.facility):
            usual = {
                "name": known.customer_name,
                "sin": known.account_number,
                "address": known.service_address,
            }
            given = usual | given
        if agreement.pk is None:
            _save_own_agreement(self.actor, agreement, meter, given.get("name") or entry.facility, self.now)
        if site is None or site.meter != meter:
            given |= {"meter": meter, "named_date": self.today}
            self.places[entry.facility] = _place(meter)
        self.sites[entry.facility] = self.changes.amend(
            index,
            site,
            entry,
            self.faults,
            self.today,
            code=entry.facility,
            agreement=agreement,
            city=entry.city,
            **given,
        )

    def _agreement(self, index: int, entry: SiteEntry, site: Site | None) -> Agreement | None:
        """The agreement that the row names or implies, unsaved if it is new."""
        fault = partial(self.faults.at, index)
        before = self.faults.count
        is_tripartite = entry.scheme == Agreement.Scheme.TRIPARTITE
        administrator = self.directory.participant(
            index, "administrator", entry.administrator, ADMINISTRATORS
        )
        roles = SUPPLIERS if is_tripartite else SELLERS
        supplier = self.directory.participant(index, "supplier", entry.supplier, roles)
        code = entry.agreement or (site.agreement.code if site else entry.facility)
        found = Agreement.objects.filter(code=code).first()
        if administrator is None or self.faults.count > before:
            return None
        if administrator != self.actor.organisation and not is_operator(self.actor):
            fault("administrator", f"You act for {self.actor.organisation}, not for {administrator}.")
        elif site and (site.agreement != found or site.agreement.administrator != administrator):
            fault("facility", f"{site} is under another agreement. Give it a new code under this one.")
        elif entry.agreement and (found is None or found.administrator != administrator):
            fault("agreement", f"{administrator} has no agreement {code}.")
        elif found and found.administrator != administrator:
            fault("facility", f"The code {code} is taken.")
        elif is_tripartite and supplier is None and not entry.agreement:
            fault("supplier", NEEDS_SUPPLIER)
        elif is_tripartite and not administrator.holds(Role.DU):
            fault("scheme", NGCP_IS_STANDARD)
        elif found is None:
            return Agreement(code=code, administrator=administrator, supplier=supplier, scheme=entry.scheme)
        elif not entry.agreement and _is_correctable(found):
            terms = Changes(Agreement, guarded={"scheme": "scheme", "supplier": "supplier"})
            given = {"scheme": entry.scheme, "supplier": supplier or found.supplier}
            terms.amend(index, found, entry, self.faults, self.today, **given)
            if terms.updated:
                terms.save(actor=self.actor, now=self.now)
                self.corrected.append(found)
            return found
        elif found.scheme != entry.scheme:
            fault("scheme", f"Agreement {code} is on the {found.scheme} scheme.")
        elif supplier and found.supplier != supplier:
            fault("supplier", f"{supplier} is not the supplier in agreement {code}.")
        else:
            return found
        return None

    def _meter(self, index: int, entry: SiteEntry, agreement: Agreement) -> Meter | None:
        if bool(entry.sein) == (entry.basis == PROFILE):
            said = "Give the interval meter's SEIN, or leave it blank and set the basis to profile."
            self.faults.at(index, "sein", said)
        if not entry.sein or entry.basis == PROFILE:
            return None
        meter = Meter.objects.filter(sein=entry.sein).select_related("facility__grid_point").first()
        is_direct = agreement.administrator.holds(Role.SO)
        if meter is None and is_direct and (owner := agreement.customer) and entry.interval_minutes:
            code = entry.rmsp or agreement.administrator.code
            rmsp = self.directory.participant(index, "rmsp", code, METERING_PROVIDERS | {Role.SO})
            if rmsp is None:
                return None
            minutes = int(entry.interval_minutes)
            return register_site_meter(
                actor=self.actor,
                sein=entry.sein,
                owner=owner,
                rmsp=rmsp,
                interval_minutes=minutes,
                now=self.now,
            )
        if meter is None or not self._is_theirs(meter, agreement):
            said = f"No customer of {agreement.administrator} has the meter {entry.sein}."
            if is_direct:
                said += " To register one, name an agreement with its customer, and give interval_minutes."
            self.faults.at(index, "sein", said)
        return meter

    def _is_theirs(self, meter: Meter, agreement: Agreement) -> bool:
        is_direct = agreement.administrator.holds(Role.SO)
        if meter.facility:
            # Only the operator puts a utility's customer under NGCP, which would then see its readings.
            return meter.facility.du == agreement.administrator or (is_direct and is_operator(self.actor))
        return is_direct and bool(meter.owner_id) and agreement.customer_id in (None, meter.owner_id)

    def _check_meter(self, index: int, entry: SiteEntry, meter: Meter | None, agreement: Agreement) -> None:
        """Another main meter of the same facility changes nothing, and needs no reason."""
        fault, site = partial(self.faults.at, index), self.sites.get(entry.facility)
        is_named_anew = site is None or site.meter != meter
        is_elsewhere = site is None or (is_named_anew and self.places[site.code] != _place(meter))
        if meter and is_named_anew and meter.backs_up:
            fault(
                "sein", f"{meter} is a backup, which is never paid on. Name its main meter, {meter.backs_up}."
            )
        elif site and is_elsewhere and (site.meter or site.events.exists()) and not entry.correction_reason:
            has = f"the facility of {site.meter}" if site.meter else "events on a profile basis"
            fault("sein", f"The record has {has}. If that has changed, enter it under a new code. {IF_WRONG}")
        elif meter and is_elsewhere and self._is_in_programme(meter, agreement):
            said = f"The facility of {meter} is already in the programme, where all its main meters count."
            fault("sein", f"{said} Its energy is paid for once only.")
        elif meter and (is_named_anew or agreement in self.corrected) and (facility := meter.facility):
            suppliers = set(
                facility.supply_periods.filter(known_until=None).values_list("supplier", flat=True)
            )
            if agreement.supplier_id and suppliers and agreement.supplier_id not in suppliers:
                fault("supplier", f"{agreement.supplier} does not supply this facility.")
            elif agreement.customer_id and facility.customer_id not in (None, agreement.customer_id):
                fault("sein", f"{meter} is another customer's meter.")

    def _is_in_programme(self, meter: Meter, agreement: Agreement) -> bool:
        since = agreement.start_date or self.today
        sharing = (self.sites[code] for code, place in self.places.items() if place == _place(meter))
        return any((other.end_date or since) >= since for other in sharing)


def _save_own_agreement(
    actor: Actor, agreement: Agreement, meter: Meter | None, name: str, now: datetime
) -> None:
    facility = meter.facility if meter else None
    region = facility.grid_point.region.upper() if facility and facility.grid_point else ""
    agreement.grid = next((grid for grid, spelt in PRICE_REGIONS.items() if region in (grid, spelt)), "")
    if meter:
        agreement.customer = facility.customer if facility else meter.owner
    agreement.customer_name = agreement.customer.name if agreement.customer else name
    agreement.save()
    audit.record(actor=actor, action="added agreement", subject=agreement, now=now)


def _announce(actor: Actor, agreement: Agreement, now: datetime) -> None:
    if agreement.awaiting:
        # Nobody's signature stands under a schedule that they have not seen.
        agreement.awaiting = [party.value for party in parties_of(agreement)]
        agreement.save(update_fields=["awaiting"])
    elif not is_operator(actor):
        title = f"The facilities under agreement {agreement} have changed"
        body = "Check them against what you signed (ILP Agreement 14)."
        inform(agreement, OTHERS, "ilp.agreement.changed", title, body, now)


@transaction.atomic
def announce_reading(*, actor: Actor, site: Site, reading_at: datetime, now: datetime) -> None:
    begin(actor, "ilp.administer", site)
    require_party(actor, site.agreement, Party.ADMINISTRATOR)
    today = market_date(now)
    clause = "ILP Rules, Article IV, section 2"
    days = Rulebook.load().on(today).count("ilp.meter_reading_notice")
    if market_date(reading_at) < today + DAY * days:
        said = f"The customer is owed {days} days' notice of a reading."
        raise ShortNotice(said, clause=clause, remedy=f"The earliest day is {say_date(today + DAY * days)}.")
    details = {"at": say_moment(reading_at)}
    audit.record(actor=actor, action="announced a reading of", subject=site, now=now, details=details)
    title = f"The meter of {site} will be read on {say_moment(reading_at)}"
    body = f"You may send a representative. If you send none, the reading is final ({clause})."
    inform(site, [Party.CUSTOMER], "ilp.meter-reading", title, body, now, data={"reading_at": reading_at})
