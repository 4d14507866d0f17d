"""The end of a supply contract (Retail Rules 3.2.5). The facility stays with its supplier until it switches."""

from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import Faults
from core.market.roles import Role
from core.market.time import DAY, market_date, say_date
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from registry.models import Facility
from registry.rules import supply
from registry.supply.terms import rewrite, supplier_on, terms
from switching import queries
from switching.models import ContractEnd
from switching.rules.transitions import OutOfTurn
from switching.workflow import parties
from switching.workflow.timeline import INSIDE, VIEW, the_portal

ENDING, CLAUSE = "contract.ending", "Retail Rules 3.2.5.3"
REMINDERS = ("contract_end.first_reminder", "contract_end.last_reminder")


def _switch_by(end: ContractEnd, rulebook: Rulebook, today: date) -> Due:
    return Due.in_working_days(
        -rulebook.on(today).count("switch.notice"), end.last_date + DAY, rulebook.calendar
    )


def _advice(end: ContractEnd, now: datetime) -> str:
    last_day = market_date(_switch_by(end, Rulebook.load(), market_date(now)).at) - DAY
    how = f"A new supplier must file by {say_date(last_day)} for supply to pass to it the day after."
    how = how if last_day >= market_date(now) else "Please switch as soon as you can."
    return f"The contract's last day is {say_date(end.last_date)}. {how}"


def _tell(
    end: ContractEnd,
    to: list[notices.Recipient],
    kind: str,
    title: str,
    body: str,
    now: datetime,
    right: str = INSIDE,
) -> None:
    notices.notify(
        to=to,
        right=right,
        kind=f"contract.{kind}",
        subject=end,
        title=f"{title}: account {end.facility}",
        body=body,
        now=now,
    )


@transaction.atomic
def give_notice(
    *, actor: Actor, facility: Facility, kind: str, last_date: date, now: datetime
) -> ContractEnd:
    """By the supplier or the customer."""
    actor.require("contract-ends.notify")
    lock_until_commit("registry")
    supplier, faults = supplier_on(facility, last_date), Faults()
    if last_date < market_date(now):
        faults.at(0, "last_date", "The last day has passed.")
    elif supplier is None or not (
        parties.is_supplier(actor, supplier) or parties.is_customer(actor, facility)
    ):
        faults.at(0, "last_date", "You have no supply contract for the facility on that day.")
    faults.refuse()
    assert supplier is not None
    if (
        queries.with_progress(facility.contract_ends.filter(supplier=supplier))
        .filter(status__in=queries.UNFINISHED_ENDS)
        .exists()
    ):
        raise OutOfTurn("Notice has been given already.", remedy="Withdraw it to give another date.")
    end = ContractEnd.objects.create(
        facility=facility, supplier=supplier, kind=kind, last_date=last_date, given_at=now
    )
    audit.record(
        actor=actor, action="gave notice", subject=end, now=now, details={"kind": kind, "last_day": last_date}
    )
    due = _switch_by(end, Rulebook.load(), market_date(now))
    if facility.customer and due.at > now:
        task = "Have a new supplier file a switch"
        deadlines.start(
            kind=ENDING,
            subject=end,
            organisation=facility.customer,
            right=INSIDE,
            task=task,
            clause=CLAUSE,
            due=due,
            overseer=Role.CRB,
            now=now,
        )
    _tell(
        end,
        [supplier, the_portal().organisation, *facility.contacts],
        "ending",
        f"Notice of {kind}",
        _advice(end, now),
        now,
    )
    return end


def _unfinished(end: ContractEnd) -> ContractEnd:
    lock_until_commit("registry")
    fresh: ContractEnd | None = (
        queries.with_progress(ContractEnd.objects.filter(pk=end.pk))
        .filter(status__in=queries.UNFINISHED_ENDS)
        .first()
    )
    if fresh is None:
        raise OutOfTurn("The facility has switched or been disconnected, or the notice is withdrawn.")
    return fresh


@transaction.atomic
def withdraw(*, actor: Actor, end: ContractEnd, now: datetime) -> None:
    """As when the contract is renewed after all."""
    actor.require("contract-ends.notify")
    parties.only(
        parties.is_supplier(actor, end.supplier) or parties.is_customer(actor, end.facility),
        "a party to the contract",
    )
    end = _unfinished(end)
    end.withdrawn_at = now
    end.save()
    audit.record(actor=actor, action="withdrew", subject=end, now=now)
    deadlines.drop(end, now=now)
    _tell(
        end,
        [end.supplier, *end.facility.contacts],
        "continues",
        "The notice is withdrawn",
        "The contract goes on.",
        now,
    )


@transaction.atomic
def record_disconnection(*, actor: Actor, end: ContractEnd, date: date, now: datetime) -> None:
    """`date` is the first day without supply."""
    actor.require("customers.file")
    parties.only(actor.is_staff or parties.is_utility(actor, end.facility), "the utility or the CRB")
    end, faults = _unfinished(end), Faults()
    facility = end.facility
    if not end.last_date < date <= market_date(now) + DAY:
        faults.at(0, "date", "It must be after the contract's last day, and no later than tomorrow.")
    elif supplier_on(facility, date) != end.supplier:
        faults.at(0, "date", "The facility has another supplier by then.")
    faults.refuse()
    end.disconnected_date = date
    end.save()
    rewrite(
        actor=actor,
        wanted={facility: supply.switched(terms(facility), date, None, None)},
        reason="It was disconnected",
        now=now,
    )
    deadlines.drop(end, now=now)
    _tell(
        end,
        [end.supplier, facility.du, *facility.contacts],
        "disconnected",
        "Disconnected",
        f"From {say_date(date)}.",
        now,
        VIEW,
    )


def sweep(now: datetime) -> None:
    """Reminders while there is still time to switch. After a long pause, only the latest goes out."""
    today = market_date(now)
    waiting = queries.with_progress(
        ContractEnd.objects.filter(reminders__lt=len(REMINDERS), last_date__gte=today)
    )
    ends = list(waiting.filter(status="not switched").select_related("facility"))
    rulebook = Rulebook.load() if ends else None
    for end in ends:
        assert rulebook is not None
        last_day = market_date(_switch_by(end, rulebook, today).at) - DAY
        days = [rulebook.calendar.after(last_day, -rulebook.on(today).count(name)) for name in REMINDERS]
        come = [day for day in days if day <= today]
        if len(come) > end.reminders:
            ContractEnd.objects.filter(pk=end.pk).update(reminders=len(come))
            if today <= last_day and max(come) > market_date(end.given_at):
                _tell(
                    end,
                    [*end.facility.contacts],
                    "reminder",
                    "There is still time to switch",
                    _advice(end, now),
                    now,
                )
