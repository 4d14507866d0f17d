"""The end of a supply contract (Retail Rules 3.2.5). The facility stays with its supplier until it switches."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date, datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.calendar import Calendar
from core.market.refusals import Faults
from core.market.time import DAY, market_date, say_date
from core.models import Arm, Organisation
from core.notices import Recipient, deadlines
from core.notices.deadlines import Due
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from registry.models import Facility
from registry.operations.connections import ConnectionEntry, record_connections
from registry.rules.ledger import Kind, of_kind
from registry.supply.ledgers import ledger
from registry.supply.owners import Owners
from registry.supply.terms import supplier_on
from switching import queries
from switching.models import ContractEnd
from switching.rules.workflow import OutOfTurn
from switching.workflow import parties
from switching.workflow.timeline import INSIDE, VIEW, announce, owe, the_portal

ENDING, CLAUSE = "contract.ending", "Retail Rules 3.2.5.3"
REMINDERS = ("contract_end.first_reminder", "contract_end.last_reminder")


def _switch_by(end: ContractEnd, rulebook: Rulebook, today: date) -> Due:
    notice = rulebook.on(today).count("switch.notice")
    return Due.in_working_days(-notice, end.last_date + DAY, rulebook.calendar)


def _last_day_to_file(end: ContractEnd, rulebook: Rulebook, today: date) -> date:
    return market_date(_switch_by(end, rulebook, today).at) - DAY


def _advice(end: ContractEnd, now: datetime) -> str:
    last_day = _last_day_to_file(end, Rulebook.load(), market_date(now))
    how = f"A new supplier must file by {say_date(last_day)} for supply to pass to it the day after."
    how = how if last_day >= market_date(now) else "Please switch as soon as you can."
    return f"The contract's last day is {say_date(end.last_date)}. {how}"


def _tell(end: ContractEnd, to: Iterable[Recipient], kind: str, title: str, body: str, now: datetime) -> None:
    # The utility learns of an end only once the facility is disconnected.
    right = VIEW if end.disconnected_date else INSIDE
    announce(end, to, f"contract.{kind}", f"{title}: account {end.facility}", body, now, right)


def _customer(end: ContractEnd, now: datetime) -> list[Organisation | str]:
    return parties.contacts_since(end.facility, end.given_at, now)


def _is_party(actor: Actor, supplier: Organisation, facility: Facility) -> bool:
    return parties.is_supplier(actor, supplier) or parties.is_customer(actor, facility)


def _unfinished_among(ends: QuerySet[ContractEnd]) -> QuerySet[ContractEnd]:
    return queries.with_progress(ends).filter(Q(status__in=queries.UNFINISHED_ENDS))


@transaction.atomic
def give_notice(
    *, actor: Actor, facility: Facility, kind: str, last_date: date, now: datetime
) -> ContractEnd:
    """By the supplier or the customer."""
    actor.require("contract-ends.notify")
    lock_until_commit("registry")
    supplier = supplier_on(facility, last_date)
    faults = Faults()
    if last_date < market_date(now):
        faults.at(0, "last_date", "The last day has passed.")
    elif supplier is None or not _is_party(actor, supplier, facility):
        faults.at(0, "last_date", "You have no supply contract for the facility on that day.")
    supplier = parties.found_or_refused(supplier, faults, "last_date")
    if _unfinished_among(facility.contract_ends.filter(supplier=supplier)).exists():
        raise OutOfTurn("Notice has been given already.", remedy="Withdraw it to give another date.")
    end = ContractEnd.objects.create(
        facility=facility, supplier=supplier, kind=kind, last_date=last_date, given_at=now
    )
    details = {"kind": kind, "last_day": last_date}
    audit.record(actor=actor, action="gave notice", subject=end, now=now, details=details)
    _owe_a_switch(end, now)
    to = [supplier, the_portal().organisation, *_customer(end, now)]
    _tell(end, to, "ending", f"Notice of {kind}", _advice(end, now), now)
    return end


def _owe_a_switch(end: ContractEnd, now: datetime) -> None:
    due, customer = (
        _switch_by(end, Rulebook.load(), market_date(now)),
        Owners.load().on(end.facility, market_date(end.given_at)),
    )
    if customer and due.at > now:
        deadlines.drop(end, ENDING, now=now)
        owe(
            end,
            Arm(customer, parties.CUSTOMER),
            ENDING,
            "Have a new supplier file a switch",
            CLAUSE,
            due,
            now,
            INSIDE,
        )


def _unfinished(end: ContractEnd) -> ContractEnd:
    lock_until_commit("registry")
    fresh = _unfinished_among(ContractEnd.objects.filter(pk=end.pk)).first()
    if fresh is None:
        raise OutOfTurn("The facility has switched or been disconnected, or the notice is withdrawn.")
    return fresh


@transaction.atomic
def withdraw(*, actor: Actor, end: ContractEnd, now: datetime) -> None:
    """As when the contract is renewed after all."""
    actor.require("contract-ends.notify")
    parties.only(_is_party(actor, end.supplier, end.facility), "a party to the contract")
    end = _unfinished(end)
    end.withdrawn_at = now
    end.save()
    audit.record(actor=actor, action="withdrew", subject=end, now=now)
    deadlines.drop(end, now=now)
    to = [end.supplier, *_customer(end, now)]
    _tell(end, to, "continues", "The notice is withdrawn", "The contract goes on.", now)


@transaction.atomic
def record_disconnection(*, actor: Actor, end: ContractEnd, date: date, now: datetime) -> None:
    """`date` is the first day without supply."""
    actor.require("customers.file")
    parties.only(actor.is_staff or parties.is_utility(actor, end.facility), "the utility or the CRB")
    end = _unfinished(end)
    faults = Faults()
    facility = end.facility
    if not end.last_date < date <= market_date(now) + DAY:
        faults.at(0, "date", "It must be after the contract's last day, and no later than tomorrow.")
    elif supplier_on(facility, date) != end.supplier:
        faults.at(0, "date", "The facility has another supplier by then.")
    faults.refuse()
    entry = ConnectionEntry(facility.du.code, facility.account_number, Kind.DISCONNECTION, date)
    record_connections(actor=actor, entries=[entry], now=now)


def follow_supply(*, facility_ids: Collection[int], now: datetime) -> None:
    """A contract's end is finished by a disconnection or closure after it, wherever that was recorded."""
    for end in ContractEnd.objects.filter(facility__among=facility_ids, withdrawn_at=None).order_by("id"):
        facility = end.facility
        days = [each.start_date for each in of_kind(ledger(facility), Kind.DISCONNECTION, Kind.CLOSURE)]
        own = (
            day for day in days if day > end.last_date and supplier_on(facility, day - DAY) == end.supplier
        )
        day = next(own, None)
        if day != end.disconnected_date:
            end.disconnected_date = day
            end.save()
            if day:
                deadlines.drop(end, now=now)
                to = [end.supplier, facility.du, *_customer(end, now)]
                _tell(end, to, "disconnected", "Disconnected", f"From {say_date(day)}.", now)


def follow_calendar(*, before: Calendar, now: datetime) -> None:
    """Advise anew whoever was told a last day to file that has moved. Only some of them have a deadline."""
    today, rulebook = market_date(now), Rulebook.load()
    coming = queries.with_progress(ContractEnd.objects.filter(last_date__gte=today))
    for end in coming.filter(Q(status="not switched")).select_related("facility__customer", "supplier"):
        days = {
            _last_day_to_file(end, each, today) for each in (rulebook, replace(rulebook, calendar=before))
        }
        if len(days) > 1 and max(days) >= today:
            if not deadlines.of(end, ENDING).open().filter(due_at__gt=now).exists():
                _owe_a_switch(end, now)
            title = "The calendar has moved the last day to file a switch"
            _tell(end, [end.supplier, *_customer(end, now)], "advice-changed", title, _advice(end, now), now)


def sweep(now: datetime) -> None:
    """Reminders while there is still time to switch. After a long pause, only the latest goes out."""
    today = market_date(now)
    coming = ContractEnd.objects.filter(reminders__lt=len(REMINDERS), last_date__gte=today)
    ends = list(queries.with_progress(coming).filter(Q(status="not switched")).select_related("facility"))
    if not ends:
        return
    rulebook = Rulebook.load()
    for end in ends:
        last_day = _last_day_to_file(end, rulebook, today)
        days = [rulebook.calendar.after(last_day, -rulebook.on(today).count(name)) for name in REMINDERS]
        come = [day for day in days if day <= today]
        if len(come) > end.reminders:
            ContractEnd.objects.filter(pk=end.pk).update(reminders=len(come))
            if today <= last_day and max(come) > market_date(end.given_at):
                title = "There is still time to switch"
                _tell(end, _customer(end, now), "reminder", title, _advice(end, now), now)
