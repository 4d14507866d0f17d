"""Drafting requests and gathering their attestations. A draft reserves nothing."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction

from core.accounts.actor import Actor, Channel
from core.market.outcome import Outcome, RowOutcome, RowResult
from core.market.refusals import Faults, Finding, Level, Refusal, counted
from core.market.roles import METERING_PROVIDERS, SUPPLIERS, Role
from core.market.time import market_date
from core.models import Organisation, Upload
from core.notices import deadlines
from core.registers.entries import distinct
from core.storage.batch import batch
from core.storage.locks import share_until_commit
from registry.models import Facility
from registry.operations.directory import Directory
from registry.supply.owners import Owners
from switching.models import Attestation, SwitchRequest
from switching.operations.filing import file_draft
from switching.queries import asked_of
from switching.rules.workflow import OutOfTurn, State
from switching.workflow import parties, preflight
from switching.workflow.attestations import Attestations
from switching.workflow.progress import lock_facilities, taken_up, with_parties
from switching.workflow.timeline import INSIDE, note, tell, the_portal


class RefusalStands(Refusal):
    """A party has refused to sign, and the document was not said to override that."""

    def __init__(self, rows: Sequence[Attestation]) -> None:
        names = " and ".join(f"“{row}”" for row in rows)
        remedy = "On a draft, ask again, or upload the signer's own signed document and name what it attests."
        super().__init__(f"The signer has refused {names}.", clause="Retail Rules 3.2.2.1", remedy=remedy)


@dataclass(frozen=True)
class RequestEntry:
    du: str
    account_number: str
    effective_date: date
    contract_start_date: date
    contract_end_date: date
    projected_mwh: Decimal
    wesm_percent: Decimal
    direct_member: bool | None = None
    rmsp: str = ""
    file_when_signed: bool | None = None
    # Left out, a draft keeps the one that it has.
    reference: str | None = None


class Saved(NamedTuple):
    draft: SwitchRequest
    # What it was, if the supplier had a draft for the facility already.
    before: SwitchRequest | None

    def restated(self, today: date) -> list[str]:
        """The attestations that the change alters. Both are worded with today's names, so a new name is none."""
        if self.before is None:
            return []
        was, now = (preflight.wanted_attestations(each, today) for each in (self.before, self.draft))
        return [kind for kind in now if now[kind][1] != was[kind][1]]


def fill_in(
    draft: SwitchRequest, entry: RequestEntry, rmsp: Organisation | None, today: date
) -> SwitchRequest:
    facility, day = draft.facility, preflight.asked_day(entry.effective_date, today)
    meter = preflight.meter_on(facility, day)
    draft.effective_date = entry.effective_date
    draft.contract_start_date, draft.contract_end_date = entry.contract_start_date, entry.contract_end_date
    draft.projected_mwh, draft.wesm_percent = entry.projected_mwh, entry.wesm_percent
    draft.member = Owners.load().on(facility, day) if entry.direct_member else None
    draft.rmsp = meter.rmsp if meter else rmsp or facility.du
    draft.files_when_signed = bool(entry.file_when_signed)
    draft.reference = draft.reference if entry.reference is None else entry.reference
    return draft


def named(
    actor: Actor, entries: Sequence[RequestEntry], today: date
) -> dict[int, tuple[Facility, Organisation | None]]:
    """By entry: the facility and the metering provider. Refuses entries that have a fault."""
    faults, found, owners = Faults(), {}, Owners.load()
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    for index, entry in distinct(entries, faults, "du", "account_number"):
        du = directory.participant(index, "du", entry.du, {Role.DU})
        facility = directory.facility(index, du, entry.account_number)
        rmsp = directory.participant(index, "rmsp", entry.rmsp, METERING_PROVIDERS)
        if entry.contract_end_date < entry.contract_start_date:
            faults.at(index, "contract_end_date", "The contract ends before it starts.")
        day = preflight.asked_day(entry.effective_date, today)
        if facility and entry.direct_member and owners.on(facility, day) is None:
            said = "The customer is not a participant. Its utility must name its code on the form."
            faults.at(index, "direct_member", said)
        if facility:
            found[index] = facility, rmsp
    faults.refuse()
    return found


def _save(actor: Actor, entries: Sequence[RequestEntry], now: datetime) -> dict[int, Saved]:
    """A supplier has one draft for a facility, so a second entry changes it. The facilities stay locked."""
    actor.require("switches.file")
    share_until_commit("registry", for_long=len(entries) > 1)
    today = market_date(now)
    found = named(actor, entries, today)
    ids = [facility.pk for facility, _ in found.values()]
    lock_facilities(ids)
    own = with_parties().filter(facility__among=ids, supplier=actor.organisation, status=State.DRAFT)
    stored, saved = {draft.facility_id: draft for draft in own}, {}
    with batch(ids):
        for index, (facility, rmsp) in found.items():
            before = stored.get(facility.pk)
            draft = copy(before) or SwitchRequest(
                facility=facility, supplier=actor.organisation, created_at=now
            )
            saved[index] = Saved(fill_in(draft, entries[index], rmsp, today), before)
            if before:
                draft.save()
        SwitchRequest.objects.bulk_create([each.draft for each in saved.values() if not each.before])
        for draft, before in saved.values():
            note(draft, actor, "The draft was changed." if before else "Drafted.", now)
    return saved


def _ask(actor: Actor, saved: Sequence[Saved], now: datetime) -> None:
    """In a batch."""
    attestations = Attestations([each.draft for each in saved], now)
    for each in saved:
        attestations.ask(each.draft, actor, changed=each.restated(market_date(now)))
    attestations.save()
    for each in saved:
        _file_if_signed(each.draft, attestations, now)


def _save_one(actor: Actor, terms: dict[str, Any], now: datetime) -> Saved:
    [saved] = _save(actor, [RequestEntry(**terms)], now).values()
    with batch([saved.draft.facility_id]):
        _ask(actor, [saved], now)
    return saved


@transaction.atomic
def save_draft(
    *, actor: Actor, now: datetime, request: SwitchRequest | None = None, **terms: Any
) -> SwitchRequest:
    """Start a draft or change one, and ask each party that is still to sign. `terms` are those of RequestEntry."""
    if request is not None:
        request = _own_draft(actor, request, now)
        terms |= {"du": request.facility.du.code, "account_number": request.facility.account_number}
    return _save_one(actor, terms, now).draft


def _replaced(saved: Saved, entry: int | None = None) -> list[Finding]:
    said = f"You had a draft for this account, switch {saved.draft.pk}. These terms have replaced its own."
    found = Finding(
        said, Level.WARNING, subject=str(saved.draft.facility), entry=entry, code="draft-replaced"
    )
    return [found] if saved.before else []


@transaction.atomic
def start_draft(*, actor: Actor, now: datetime, **terms: Any) -> Outcome:
    """As `save_draft`, and says whether it changed a draft that was there."""
    saved = _save_one(actor, terms | {"reference": terms.get("reference") or None}, now)
    replaced, draft = _replaced(saved), saved.draft
    summary = (
        replaced[0].message if replaced else "The draft is saved, and the parties have been asked to sign."
    )
    figures = {"added": int(not replaced), "changed": len(replaced)}
    return Outcome(summary, figures, replaced, draft.get_absolute_url(), id=draft.pk)


@transaction.atomic
def draft_in_bulk(*, actor: Actor, entries: Sequence[RequestEntry], now: datetime) -> Outcome:
    """Each is filed as soon as its last attestation comes, unless its row says otherwise."""
    entries = [
        replace(
            entry, file_when_signed=entry.file_when_signed is not False, reference=entry.reference or None
        )
        for entry in entries
    ]
    saved, findings = _save(actor, entries, now), []
    with batch([each.draft.facility_id for each in saved.values()]):
        _ask(actor, list(saved.values()), now)
        for index, each in saved.items():
            findings += _replaced(each, index) + [
                Finding(
                    str(stop), Level.WARNING, subject=str(each.draft.facility), entry=index, code=stop.code
                )
                for stop in preflight.before_signatures(each.draft, market_date(now))
            ]
    summary = f"{counted(len(saved), 'request')} drafted. Each is filed when its last attestation comes."
    rows = [
        RowOutcome(index, RowResult.CHANGED if each.before else RowResult.ADDED, each.draft.pk)
        for index, each in saved.items()
    ]
    return Outcome(summary, {"drafted": len(saved)}, findings, "/switches/?status=draft", rows=rows)


def _own_draft(actor: Actor, request: SwitchRequest, now: datetime) -> SwitchRequest:
    request = _draft(actor, "switches.file", request, now)
    parties.only(parties.is_supplier(actor, request.supplier), "the new supplier")
    return request


def _draft(actor: Actor, right: str, request: SwitchRequest, now: datetime) -> SwitchRequest:
    request = taken_up(actor, right, request, now)
    if request.status != State.DRAFT:
        raise OutOfTurn(f"This can be done only on a draft, and the request's status is “{request.status}”.")
    return request


def has_someone_to_ask(request: SwitchRequest, today: date | None = None) -> bool:
    wanted = preflight.wanted_attestations(request, today)
    return any(
        wanted[row.kind][0]
        and (row.status in ("needed", "refused") or row.party not in (wanted[row.kind][0], None))
        for row in request.attestations.filter(is_current=True).select_related("party")
    )


@transaction.atomic
def ask_again(*, actor: Actor, request: SwitchRequest, now: datetime) -> Outcome:
    request = _own_draft(actor, request, now)
    attestations = Attestations([request], now)
    asked = attestations.ask(request, actor, again=True)
    attestations.save()
    return Outcome(f"{counted(asked, 'signature')} asked for.")


@transaction.atomic
def upload_attestations(
    *, actor: Actor, request: SwitchRequest, kinds: Sequence[str], document: Upload, now: datetime
) -> None:
    """With no kinds, the document stands for each that is neither given nor refused. An officer checks it."""
    request = _own_draft(actor, request, now)
    with batch([request.facility_id]):
        attestations = Attestations([request], now)
        stored, refused = attestations.upload(request, actor, document, kinds)
        if refused and not stored:
            raise RefusalStands(refused)
        attestations.save()
        _file_if_signed(request, attestations, now)


def awaiting(actor: Actor, request: SwitchRequest) -> list[Attestation]:
    return list(asked_of(actor).filter(request=request, is_current=True, answered_at=None).order_by("id"))


@transaction.atomic
def answer(
    *, actor: Actor, request: SwitchRequest, kinds: Sequence[str] = (), reason: str = "", now: datetime
) -> None:
    """Sign, or refuse with a reason: the kinds named, or all that are asked of the actor."""
    request = _draft(actor, "switches.sign", request, now)
    rows = [row for row in awaiting(actor, request) if row.kind in kinds or not kinds]
    if not rows:
        raise OutOfTurn("No such attestation is asked of you.")
    for row in rows:
        row.answered_at, row.answered_by, row.refusal = now, actor.name, reason
        row.save()
        deadlines.close(row.deadline, now=now)
        note(request, actor, f"{row.status.capitalize()}: {str(row).lower()}.", now)
    names = ", ".join(str(row).lower() for row in rows)
    if reason:
        to = [request.supplier, the_portal().organisation]
        tell(request, to, "attestation-refused", f"Refused: {names}", reason, now, right=INSIDE)
    else:
        body = " ".join(row.statement for row in rows)
        tell(request, [request.supplier], "attestation-signed", f"Signed: {names}", body, now, right=INSIDE)
        with batch([request.facility_id]):
            _file_if_signed(request, Attestations([request], now), now)


def _file_if_signed(request: SwitchRequest, attestations: Attestations, now: datetime) -> None:
    given = attestations.of(request)
    if not request.files_when_signed or not all(row.is_given for row in given.values()):
        return
    on_its_behalf = Actor(request.supplier, frozenset(request.supplier.roles) & SUPPLIERS, Channel.SCHEDULE)
    try:
        file_draft(on_its_behalf, request, given, now)
    except Refusal as refusal:
        title = "It is signed, but could not be filed"
        tell(request, [request.supplier], "not-filed", title, str(refusal), now, right=INSIDE)


@transaction.atomic
def file_drafts(*, actor: Actor, document: Upload | None = None, now: datetime) -> Outcome:
    """File each of the supplier's drafts that passes. A document stands for what is neither given nor refused."""
    actor.require("switches.file")
    own = with_parties().filter(supplier=actor.organisation, status=State.DRAFT).order_by("id")
    lock_facilities(ids := list(own.values_list("facility", flat=True)))
    drafts, findings, rows = list(own.filter(facility__among=ids)), [], []
    with batch(ids):
        attestations = Attestations(drafts, now)
        refused = {draft: attestations.upload(draft, actor, document)[1] for draft in drafts if document}
        attestations.save()
        for draft in drafts:
            try:
                if refused.get(draft):
                    raise RefusalStands(refused[draft])
                file_draft(actor, draft, attestations.of(draft), now)
                rows.append(RowOutcome(None, RowResult.FILED, draft.pk))
            except Refusal as refusal:
                rows.append(RowOutcome(None, RowResult.REFUSED, draft.pk, str(refusal), refusal.code))
                findings.append(Finding(str(refusal), Level.WARNING, subject=str(draft), code=refusal.code))
    filed = len(drafts) - len(findings)
    summary = f"{counted(filed, 'request')} filed, {len(findings):,} left as drafts."
    return Outcome(summary, {"filed": filed, "left": len(findings)}, findings, rows=rows)


@transaction.atomic
def file_signed(*, actor: Actor, document: Upload, now: datetime, **terms: Any) -> SwitchRequest:
    """Draft and file in one step, with all four attestations in one signed document. A refusal leaves no draft."""
    terms["reference"] = terms.get("reference") or None
    [saved] = _save(actor, [RequestEntry(**terms)], now).values()
    draft = saved.draft
    with batch([draft.facility_id]):
        attestations = Attestations([draft], now)
        attestations.restate(draft, saved.restated(market_date(now)))
        if refused := attestations.upload(draft, actor, document)[1]:
            raise RefusalStands(refused)
        attestations.save()
        file_draft(actor, draft, attestations.of(draft), now)
    return draft
