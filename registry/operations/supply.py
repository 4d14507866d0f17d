"""The operator's opening load of existing supply, and its corrections."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market import timeline
from core.market.outcome import Outcome, RowOutcome, RowResult
from core.market.refusals import Faults, Finding, Level, counted
from core.market.roles import SUPPLIERS, Role
from core.models import Organisation
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from registry.forms import NEEDS_REASON
from registry.models import FACILITY_OWNER, Facility, SupplyPeriod
from registry.operations.certificates import Certificates
from registry.operations.directory import Directory
from registry.rules.ledger import Entry
from registry.rules.registrations import Registering, Result, Row
from registry.rules.supply import Term
from registry.supply.ledgers import ledgers_of, market_entries, record
from registry.supply.terms import term_of


@dataclass(frozen=True)
class RegistrationEntry:
    du: str
    account_number: str
    certificate_number: str
    supplier: str
    start_date: date
    member: str = ""
    end_date: date | None = None
    strike_out: bool | None = None
    correction_reason: str = ""


def say_period(period: SupplyPeriod) -> str:
    end = f" to {period.end_date}" if period.end_date else ""
    return f"{period.supplier or period.member} from {period.start_date}{end}"


def _say_term(codes: Mapping[int | None, str], term: Term) -> str:
    end = f" to {term.end_date}" if term.end_date else ""
    member = f" for the member {codes[term.member_id]}" if term.supplier_id and term.member_id else ""
    return f"{codes[term.supplier_id or term.member_id]}{member} from {term.start_date}{end}"


@transaction.atomic
def load_registrations(*, actor: Actor, entries: Sequence[RegistrationEntry], now: datetime) -> Outcome:
    """A row adds supply or ends it. One that contradicts the record needs a reason."""
    actor.require("registrations.load")
    lock_until_commit("registry")
    faults = Faults()
    certificates = Certificates([entry.certificate_number for entry in entries], faults)
    rows = _rows(actor, entries, certificates, faults)
    ids = [facility.pk for facility in rows]
    stored, former, market = ledgers_of(ids), _former_terms(ids), market_entries()
    say = partial(_say_term, dict(Organisation.objects.values_list("pk", "code")))
    results: Counter[Result] = Counter()
    changed, written, findings = {}, [], []
    told = []
    for facility, own in rows.items():
        registering = Registering(stored[facility.pk], market, former[facility.pk], say)
        verdicts = registering.take(own)
        for row in own:
            result, said, column = verdicts[row.number]
            results[result] += 1
            if result == Result.REFUSED:
                faults.at(row.number, column, said)
            elif said:
                findings.append(Finding(said, Level.WARNING, subject=str(facility), entry=row.number))
            told.append((row, facility, result))
            if result in (Result.ADDED, Result.CHANGED):
                changed[facility] = registering.entries
                written.append((facility, row, registering.replaced.get(row.number)))
    faults.refuse()

    certificates.save(actor, now)
    trail = []
    for facility, row, replaced in written:
        _name_owner(facility, row, replaced, now)
        said = f"Struck out: {say(row.term)}" if row.strikes_out else say(row.term)
        said += f", in place of {say(replaced.term)}" if replaced else ""
        findings.append(Finding(f"{said}.", Level.NOTE, subject=str(facility), entry=row.number))
        if row.reason:
            details = {"registration": said, "reason": row.reason}
            trail.append(
                audit.entry(actor=actor, action="corrected", subject=facility, now=now, details=details)
            )
    audit.record_all(trail)
    reason = "Registrations were corrected" if trail else "Opening registrations were loaded"
    record(actor=actor, ledgers=changed, reason=reason, now=now, tells=bool(trail))
    added, amended, unchanged = (results[each] for each in (Result.ADDED, Result.CHANGED, Result.UNCHANGED))
    said = f"{counted(added, 'registration')} added, {amended:,} changed, {unchanged:,} unchanged."
    if certificates.corrected:
        said += f" {counted(len(certificates.corrected), 'certificate')} corrected."
    figures = {"added": added, "changed": amended, "unchanged": unchanged}
    return Outcome(said, figures, findings, rows=_outcomes(told, ids))


def _outcomes(
    told: Sequence[tuple[Row, Facility, Result]], facility_ids: Collection[int]
) -> list[RowOutcome]:
    periods = SupplyPeriod.objects.standing().filter(facility__among=list(facility_ids))
    ids = {(facility, day): pk for facility, day, pk in periods.values_list("facility", "start_date", "pk")}
    return [
        RowOutcome(row.number, RowResult[result.name], ids.get((facility.pk, row.term.start_date)))
        for row, facility, result in told
    ]


def _former_terms(facility_ids: Collection[int]) -> dict[int, set[Term]]:
    found = defaultdict(set)
    for period in SupplyPeriod.objects.exclude(known_until=None).filter(facility__in=facility_ids):
        found[period.facility_id].add(term_of(period))
    return found


def _name_owner(facility: Facility, row: Row, replaced: Entry | None, now: datetime) -> None:
    """A Direct WESM Member owns the site, where the record names nobody or the member that was mistyped."""
    if row.term.member_id is None or row.strikes_out:
        return
    owners = FACILITY_OWNER.timeline(facility)
    wrong = replaced.member_id if replaced else None
    if timeline.stretch_on(owners, row.term.start_date).value in (None, wrong):
        FACILITY_OWNER.rewrite(
            facility, timeline.corrected(owners, row.term.member_id, row.term.start_date), now
        )


def _rows(
    actor: Actor, entries: Sequence[RegistrationEntry], certificates: Certificates, faults: Faults
) -> dict[Facility, list[Row]]:
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    for entry in entries:
        facility = directory.facilities.get((entry.du, entry.account_number))
        if facility and entry.correction_reason and not entry.strike_out:
            certificates.correct(facility, entry.certificate_number, entry.correction_reason)
    rows = defaultdict(list)
    for index, entry in distinct(entries, faults, "du", "account_number", "start_date"):
        before = faults.count
        facility = directory.facility(index, directory.utility(index, entry.du), entry.account_number)
        supplier = directory.participant(index, "supplier", entry.supplier, SUPPLIERS)
        member = directory.participant(index, "member", entry.member, {Role.CC})
        if not entry.supplier and not entry.member:
            faults.at(index, "supplier", "Name the supplier, unless the customer is a Direct WESM Member.")
        if entry.end_date and entry.end_date < entry.start_date:
            cause = f"The last day, {entry.end_date}, is before the first, {entry.start_date}."
            faults.at(index, "end_date", cause)
        if entry.strike_out and not entry.correction_reason:
            faults.at(index, "correction_reason", NEEDS_REASON)
        if facility is None:
            continue
        if not entry.strike_out:
            certificates.give(index, facility, entry.certificate_number)
        if faults.count == before:
            parties = (party.pk if party else None for party in (supplier, member))
            term = Term(entry.start_date, entry.end_date, *parties)
            rows[facility].append(Row(index, term, entry.correction_reason, bool(entry.strike_out)))
    return rows
