"""Drafting a request and gathering its attestations. A draft locks nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from core.accounts.actor import Actor, Channel
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, Refusal, counted
from core.market.roles import METERING_PROVIDERS, SUPPLIERS, Role
from core.market.time import market_date
from core.models import Organisation, Upload
from core.notices import deadlines
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from metering.queries import main_meters
from registry.models import Facility
from registry.operations.directory import Directory
from registry.supply.owners import Owners
from switching.models import Attestation, SwitchRequest
from switching.operations.filing import file_request
from switching.queries import asked_of
from switching.rules.workflow import OutOfTurn, State
from switching.workflow import parties, preflight
from switching.workflow.progress import taken_up
from switching.workflow.timeline import INSIDE, note, start_step, tell, the_portal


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


def _store(
    actor: Actor, entry: RequestEntry, facility: Facility, rmsp: Organisation | None, now: datetime
) -> SwitchRequest:
    meter = main_meters(facility, entry.effective_date).first()
    values = {
        "effective_date": entry.effective_date,
        "contract_start_date": entry.contract_start_date,
        "contract_end_date": entry.contract_end_date,
        "projected_mwh": entry.projected_mwh,
        "wesm_percent": entry.wesm_percent,
        "member": Owners.load().on(facility, entry.effective_date) if entry.direct_member else None,
        "rmsp": meter.rmsp if meter else rmsp or facility.du,
        "files_when_signed": bool(entry.file_when_signed),
    }
    earlier = SwitchRequest.objects.filter(
        facility=facility, supplier=actor.organisation, status=State.DRAFT
    ).first()
    draft, is_new = SwitchRequest.objects.update_or_create(
        facility=facility,
        supplier=actor.organisation,
        status=State.DRAFT,
        defaults=values,
        create_defaults=values | {"created_at": now},
    )
    note(draft, actor, "Drafted." if is_new else "The draft was changed.", now)
    _current(draft, now, _restated(earlier, draft) if earlier else ())
    return draft


def _restated(before: SwitchRequest, after: SwitchRequest) -> list[str]:
    """The attestations that a change of the terms alters. Both are worded with today's names, so a new name is none."""
    was, now = preflight.wanted_attestations(before), preflight.wanted_attestations(after)
    return [kind for kind in now if now[kind][1] != was[kind][1]]


def _save(actor: Actor, entries: Sequence[RequestEntry], now: datetime) -> dict[int, SwitchRequest]:
    """A supplier has one draft for a facility, so a second entry changes it."""
    actor.require("switches.file")
    lock_until_commit("registry")
    faults = Faults()
    saved = {}
    directory = Directory(actor, faults)
    directory.load_facilities(entry.account_number for entry in entries)
    for index, entry in distinct(entries, faults, "du", "account_number"):
        du = directory.participant(index, "du", entry.du, {Role.DU})
        facility = directory.facility(index, du, entry.account_number)
        rmsp = directory.participant(index, "rmsp", entry.rmsp, METERING_PROVIDERS)
        if entry.contract_end_date < entry.contract_start_date:
            faults.at(index, "contract_end_date", "The contract ends before it starts.")
        if facility and entry.direct_member and Owners.load().on(facility, entry.effective_date) is None:
            said = "The customer is not a participant. Its utility must name its code on the form."
            faults.at(index, "direct_member", said)
        if facility and not faults:
            saved[index] = _store(actor, entry, facility, rmsp, now)
    faults.refuse()
    return saved


@transaction.atomic
def save_draft(
    *, actor: Actor, now: datetime, request: SwitchRequest | None = None, **terms: Any
) -> SwitchRequest:
    """Start a draft or change one, and ask each party that is still to sign. `terms` are those of RequestEntry."""
    if request is not None:
        request = _own_draft(actor, request, now)
        terms |= {"du": request.facility.du.code, "account_number": request.facility.account_number}
    [draft] = _save(actor, [RequestEntry(**terms)], now).values()
    _ask(draft, actor, now, again=False)
    _file_if_signed(draft, now)
    return draft


@transaction.atomic
def draft_in_bulk(*, actor: Actor, entries: Sequence[RequestEntry], now: datetime) -> Outcome:
    """Each is filed as soon as its last attestation comes, unless its row says otherwise."""
    entries = [replace(entry, file_when_signed=entry.file_when_signed is not False) for entry in entries]
    drafts = _save(actor, entries, now)
    findings = []
    today = market_date(now)
    for index, draft in drafts.items():
        _ask(draft, actor, now, again=False)
        _file_if_signed(draft, now)
        stops = preflight.too_late(draft.effective_date, today) + preflight.standing_obstacles(draft, today)
        findings += [Finding(text, Level.WARNING, subject=str(draft.facility), entry=index) for text in stops]
    summary = f"{counted(len(drafts), 'request')} drafted. Each is filed when its last attestation comes."
    return Outcome(summary, {"drafted": len(drafts)}, findings, "/switches/?status=draft")


def _own_draft(actor: Actor, request: SwitchRequest, now: datetime) -> SwitchRequest:
    request = _draft(actor, "switches.file", request, now)
    parties.only(parties.is_supplier(actor, request.supplier), "the new supplier")
    return request


def _draft(actor: Actor, right: str, request: SwitchRequest, now: datetime) -> SwitchRequest:
    request = taken_up(actor, right, request, now)
    if request.status != State.DRAFT:
        raise OutOfTurn(f"This can be done only on a draft, and the request's status is “{request.status}”.")
    return request


def _renewed(row: Attestation, now: datetime, **changes: object) -> Attestation:
    deadlines.close(row.deadline, now=now, was_met=False)
    row.is_current = False
    row.save(update_fields=["is_current"])
    kept = {"request": row.request, "kind": row.kind, "party": row.party, "statement": row.statement}
    return Attestation.objects.create(**kept | changes)


def _current(request: SwitchRequest, now: datetime, restated: Sequence[str] = ()) -> list[Attestation]:
    """The four as they must now read. A signature does not outlive a change of its terms or its party."""
    stored = {row.kind: row for row in request.attestations.filter(is_current=True)}
    rows = []
    for kind, (party, statement) in preflight.wanted_attestations(request).items():
        row = stored.get(kind) or request.attestations.create(kind=kind, party=party, statement=statement)
        is_same_party = row.party == party or (row.party is None and row.is_given)
        if not is_same_party or kind in restated:
            row = _renewed(row, now, party=party, statement=statement)
        rows.append(row)
    return rows


def _ask(request: SwitchRequest, actor: Actor, now: datetime, *, again: bool) -> int:
    askable = ("needed", "refused") if again else ("needed",)
    asked = 0
    for row in _current(request, now):
        party = row.party
        if party is None or row.status not in askable:
            continue
        if row.refusal:
            row = _renewed(row, now, statement=preflight.wanted_attestations(request)[row.kind][1])
        row.deadline = deadline = start_step(request, f"switch.signature/{row.kind}", now, party=party)
        row.save()
        body = f"{row.statement} Please sign this, or say why not, by {deadline.due_text}."
        title = "Your signature is asked"
        tell(request, [deadline.owed_by], "attestation-asked", title, body, now, right=deadline.right)
        asked += 1
    if asked:
        note(request, actor, f"{counted(asked, 'signature')} asked for.", now)
    return asked


def has_someone_to_ask(request: SwitchRequest) -> bool:
    wanted = preflight.wanted_attestations(request)
    return any(
        wanted[row.kind][0]
        and (row.status in ("needed", "refused") or row.party not in (wanted[row.kind][0], None))
        for row in request.attestations.filter(is_current=True).select_related("party")
    )


@transaction.atomic
def ask_again(*, actor: Actor, request: SwitchRequest, now: datetime) -> Outcome:
    asked = _ask(_own_draft(actor, request, now), actor, now, again=True)
    return Outcome(f"{counted(asked, 'signature')} asked for.")


@transaction.atomic
def upload_attestations(
    *, actor: Actor, request: SwitchRequest, kinds: Sequence[str], document: Upload, now: datetime
) -> None:
    """With no kinds, the document stands for each that is not yet given. An officer checks it after the filing."""
    request = _own_draft(actor, request, now)
    for row in _current(request, now):
        if row.kind in kinds or (not kinds and not row.is_given):
            _renewed(row, now, document=document, answered_at=now, answered_by=actor.name)
            note(request, actor, f"Signed document uploaded: {str(row).lower()}.", now)
    _file_if_signed(request, now)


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
        _file_if_signed(request, now)


def _file_if_signed(request: SwitchRequest, now: datetime) -> None:
    current = request.attestations.filter(is_current=True)
    if not request.files_when_signed or not all(row.is_given for row in current):
        return
    on_its_behalf = Actor(request.supplier, frozenset(request.supplier.roles) & SUPPLIERS, Channel.SCHEDULE)
    try:
        file_request(actor=on_its_behalf, request=request, now=now)
    except Refusal as refusal:
        title = "It is signed, but could not be filed"
        tell(request, [request.supplier], "not-filed", title, str(refusal), now, right=INSIDE)


@transaction.atomic
def file_drafts(*, actor: Actor, document: Upload | None = None, now: datetime) -> Outcome:
    """File each of the supplier's drafts that passes. A document stands for every attestation not yet given."""
    actor.require("switches.file")
    lock_until_commit("registry")
    filed = 0
    findings = []
    for draft in SwitchRequest.objects.filter(supplier=actor.organisation, status=State.DRAFT).order_by("id"):
        if document:
            upload_attestations(actor=actor, request=draft, kinds=(), document=document, now=now)
            draft.refresh_from_db()
        try:
            if draft.status == State.DRAFT:
                file_request(actor=actor, request=draft, now=now)
            filed += 1
        except Refusal as refusal:
            findings.append(Finding(str(refusal), Level.WARNING, subject=str(draft)))
    summary = f"{counted(filed, 'request')} filed, {len(findings):,} left as drafts."
    return Outcome(summary, {"filed": filed, "left": len(findings)}, findings)


@transaction.atomic
def file_signed(*, actor: Actor, document: Upload, now: datetime, **terms: Any) -> SwitchRequest:
    """Draft and file in one step, with all four attestations in one signed document. A refusal leaves no draft."""
    [draft] = _save(actor, [RequestEntry(**terms)], now).values()
    upload_attestations(actor=actor, request=draft, kinds=(), document=document, now=now)
    return file_request(actor=actor, request=draft, now=now)
