"""Filing a request, its assessment, and its shortcomings (Retail Rules 3.2.2.1 to 3.2.2.6)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from core.accounts.actor import Actor
from core.market.refusals import Finding, Refusal
from core.market.time import DAY, BillingPeriod, market_date, say_date
from core.models import Organisation, Upload
from core.notices import deadlines
from core.storage.batch import batch, later
from core.storage.request_cache import once_a_request
from core.storage.rulebook import Rulebook
from registry.queries import supplied_by
from registry.supply.terms import supplier_on
from settlement.models import Security
from settlement.operations.securities import enter_average_price
from settlement.trading.security import METERED, security_for
from switching.models import Attestation, ContractEnd, Shortcoming, SwitchRequest
from switching.rules.workflow import UNDECIDED, Event, OutOfTurn, State, after
from switching.workflow import parties, preflight
from switching.workflow.attestations import Attestations
from switching.workflow.preflight import Code, Obstacle
from switching.workflow.progress import NEW_DATE, advance, catch_up, raise_shortcoming, taken_up
from switching.workflow.timeline import INSIDE, move, note, start_step, tell, the_portal

ASSESSMENT = "switch.assessment"


class CannotSwitch(Refusal):
    """A condition of the switch is not met. Each finding is one."""

    def __init__(self, obstacles: Sequence[str]) -> None:
        findings = [Finding(str(each), code=getattr(each, "code", "")) for each in obstacles]
        super().__init__(" ".join(obstacles), findings=findings)


class NoAveragePrice(Refusal):
    """The loaded prices cover less than the twelve billing periods, and staff have entered no figure."""


@transaction.atomic
def file_request(*, actor: Actor, request: SwitchRequest, now: datetime) -> SwitchRequest:
    """The portal assesses it at once. Only an uploaded attestation or an unknown price waits for an officer."""
    request = taken_up(actor, "switches.file", request, now)
    parties.only(parties.is_supplier(actor, request.supplier), "the new supplier")
    with batch([request.facility_id]):
        file_draft(actor, request, Attestations([request], now).of(request), now)
    return request


def _meet_contract_ends(filed: list[SwitchRequest]) -> None:
    ends = ContractEnd.objects.filter(facility__in=[request.facility_id for request in filed])
    if now := filed[0].filed_at:
        deadlines.meet_all(ends, "contract.ending", now=now)


def file_draft(actor: Actor, request: SwitchRequest, given: Mapping[str, Attestation], now: datetime) -> None:
    """For an operation that has locked the facility. A refusal leaves nothing to undo."""
    after(request.status, Event.FILE)
    if other := preflight.open_request(request.facility):
        catch_up(other, now)
    if obstacles := preflight.obstacles(request, market_date(now), given):
        raise CannotSwitch(obstacles)

    request.filed_at, request.incumbent = now, supplier_on(request.facility, request.effective_date - DAY)
    said = f"Filed, to take effect on {say_date(request.effective_date)}."
    move(request, Event.FILE, actor, now, said)
    later(_meet_contract_ends, request)
    tell(request, parties.everyone(request), "filed", "A switch has been asked for", said, now)
    start_step(request, ASSESSMENT, now)
    has_uploads = any(row.document_id for row in given.values())
    if _state_security(request, now) and not has_uploads:
        _finish_assessment(request, the_portal(), now)
    advance(request, now)


def _state_security(request: SwitchRequest, now: datetime) -> bool:
    """Whether it could be computed."""
    day = market_date(request.filed_at or now)
    found = security_for(
        request.facility,
        day=day,
        projected_mwh=request.projected_mwh,
        exposure_percent=request.wesm_percent,
        rules=Rulebook.load().on(day),
    )
    if found is None:
        return False
    request.security_php, request.security_working = found[0], asdict(found[1])
    request.save(update_fields=["security_php", "security_working"])
    if request.security_php and found[1].load_source == METERED:
        released = (
            f"The security's amount, which shows the metered energy of {found[1].days} days, is released"
        )
        note(request, the_portal(), f"{released} to {request.supplier.name}.", now)
    if request.security_php:
        text = f"Additional security of PHP {request.security_php:,.2f} is required (Billing and Settlement Manual 7.4.7)."
        payer = parties.owner_of(request, "switch.security")
        raise_shortcoming(request, the_portal(), Shortcoming.Kind.SECURITY, payer, text, now)
    if (incumbent := request.incumbent) and incumbent != request.supplier:
        title = "Your updated prudential requirement"
        tell(request, [incumbent], "requirement", title, _requirement(request, incumbent), now, right=INSIDE)
    return True


@once_a_request
def _securities(incumbent: Organisation, day: date) -> dict[int, Decimal]:
    """By facility, from the incumbent's own switches alone."""
    supplied = supplied_by(incumbent).overlapping(day, day).values("facility")
    own = SwitchRequest.objects.filter(
        supplier=incumbent, member=None, status=State.EFFECTIVE, facility__in=supplied
    )
    return {
        pk: php or Decimal(0)
        for pk, php in own.order_by("effective_date").values_list("facility", "security_php")
    }


def _requirement(request: SwitchRequest, incumbent: Organisation) -> str:
    """Retail Transactions Manual II.3.1.3.2(a)."""
    amounts = _securities(incumbent, request.effective_date - DAY)
    total, released = sum(amounts.values(), Decimal(0)), amounts.get(request.facility_id, Decimal(0))
    return (
        f"The security that your switches require stands at PHP {total:,.2f}. When this switch takes effect it will be"
        f" PHP {total - released:,.2f} (Retail Transactions Manual II.3.1.3.2)."
    )


def _finish_assessment(request: SwitchRequest, actor: Actor, now: datetime) -> None:
    request.assessed_at = now
    request.save()
    deadlines.meet(request, ASSESSMENT, now=now)
    further = " ".join(row.text for row in request.shortcomings.filter(closed_at=None).order_by("id"))
    note(request, actor, "The assessment is complete." if further else "The attestations are in order.", now)
    said = f"Still needed: {further}" if further else "It asks for nothing further."
    to = [request.supplier, request.member]
    tell(request, to, "assessed", "It has been assessed", said, now, right=INSIDE)


def _undecided(actor: Actor, right: str, request: SwitchRequest, now: datetime) -> SwitchRequest:
    request = taken_up(actor, right, request, now)
    if request.status not in UNDECIDED:
        said = f"The request's status is “{request.status}”. {request.reason}".strip()
        raise OutOfTurn(said, clause="Retail Rules 3.2.2.4")
    return request


@transaction.atomic
def assess(
    *,
    actor: Actor,
    request: SwitchRequest,
    average_price: Decimal | None = None,
    shortcoming: str = "",
    now: datetime,
) -> None:
    """The officer's part: the uploaded documents, and the average price where it is unknown."""
    request = _undecided(actor, "switches.decide", request, now)
    if request.assessed_at or request.filed_at is None:
        raise OutOfTurn("The request has been assessed.")
    if request.security_php is None:
        if average_price is not None:
            period = BillingPeriod.containing(market_date(request.filed_at))
            enter_average_price(actor=actor, period=period, price=average_price, now=now)
        if not _state_security(request, now):
            said = "The loaded prices do not cover the past twelve billing periods."
            raise NoAveragePrice(said, remedy="Enter the average price.")
    if shortcoming:
        raise_shortcoming(request, actor, Shortcoming.Kind.REQUIREMENT, request.supplier, shortcoming, now)
    _finish_assessment(request, actor, now)
    advance(request, now)


@transaction.atomic
def find_shortcoming(
    *, actor: Actor, request: SwitchRequest, text: str, of_customer: bool = False, now: datetime
) -> None:
    request = _undecided(actor, "switches.decide", request, now)
    party = parties.customer_of(request) if of_customer else request.supplier
    if party is None:
        raise OutOfTurn("The customer does not use the portal.", remedy="Address it to the supplier.")
    raise_shortcoming(request, actor, Shortcoming.Kind.REQUIREMENT, party, text, now)
    advance(request, now)


@transaction.atomic
def rectify(
    *, actor: Actor, shortcoming: Shortcoming, answer: str, document: Upload | None = None, now: datetime
) -> SwitchRequest:
    """Also posts security. It stops that shortcoming's clock."""
    request = _undecided(actor, INSIDE, shortcoming.request, now)
    shortcoming = request.shortcomings.get(pk=shortcoming.pk)
    parties.only(parties.must_answer(actor, shortcoming), "the party that owes it")
    if shortcoming.status != "open":
        raise OutOfTurn(f"This shortcoming is {shortcoming.status}.")
    deadlines.close(shortcoming.deadline, now=now)
    is_security = shortcoming.kind == Shortcoming.Kind.SECURITY
    shortcoming.review = start_step(
        request, "switch.review/security" if is_security else "switch.review", now
    )
    shortcoming.answered_at, shortcoming.answer, shortcoming.document = now, answer, document
    shortcoming.save()
    note(request, actor, f"{'Security posted' if is_security else 'Rectified'}: {answer}", now)
    return request


@transaction.atomic
def review(*, actor: Actor, shortcoming: Shortcoming, reason: str = "", now: datetime) -> SwitchRequest:
    """Accept an answer. With a reason it is not accepted, and a new shortcoming says so."""
    request = _undecided(actor, "switches.decide", shortcoming.request, now)
    shortcoming = request.shortcomings.get(pk=shortcoming.pk)
    if shortcoming.status != "answered":
        raise OutOfTurn(f"This shortcoming is {shortcoming.status}, and has no answer to check.")
    shortcoming.closed_at, shortcoming.is_cleared = now, not reason
    shortcoming.save()
    deadlines.close(shortcoming.review, now=now)
    kind = Shortcoming.Kind(shortcoming.kind)
    party = shortcoming.deadline.organisation
    if reason:
        text = f"{shortcoming.text} The answer was not accepted: {reason}"
        raise_shortcoming(request, actor, kind, party, text, now)
    else:
        is_security = kind == Shortcoming.Kind.SECURITY
        said = "The security is confirmed" if is_security else "The rectification is accepted"
        note(request, actor, f"{said}.", now)
        tell(request, [party, request.supplier], "cleared", said, shortcoming.text, now, right=INSIDE)
        if is_security:
            php = request.security_php or 0
            Security.objects.create(participant=party, reference=str(request), date=market_date(now), php=php)
    advance(request, now)
    return request


@transaction.atomic
def redate(*, actor: Actor, request: SwitchRequest, effective_date: date, now: datetime) -> None:
    """The notice counts from the original filing."""
    request = taken_up(actor, "switches.file", request, now)
    parties.only(parties.is_supplier(actor, request.supplier), "the new supplier")
    after(request.status, Event.REDATE)
    today = market_date(now)
    request.effective_date = effective_date
    obstacles = preflight.too_late(effective_date, market_date(request.filed_at or now))
    if not obstacles and effective_date <= today:
        obstacles = [Obstacle(Code.TOO_LATE, f"The new date must be after today, {say_date(today)}.")]
    if obstacles := obstacles + preflight.standing_obstacles(request, today):
        raise CannotSwitch(obstacles)
    said = f"The effective date is now {say_date(effective_date)}."
    move(request, Event.REDATE, actor, now, said)
    deadlines.meet(request, NEW_DATE, now=now)
    tell(request, parties.everyone(request), "redated", "It has a new date", said, now)
    advance(request, now)
