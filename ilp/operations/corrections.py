"""What the programme's registers share: an entry can correct the record, and says which payments it moves."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q, QuerySet

from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import BillingPeriod
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from ilp.models import Agreement, Compensation
from ilp.operations.compensation import refresh
from ilp.papers.wording import say_php
from ilp.programme.facilities import facility_in_query
from ilp.programme.messages import EVERYONE, tell
from registry.models import FACILITY_OWNER, SupplyPeriod

Month = tuple[Agreement, BillingPeriod]


@dataclass(frozen=True, kw_only=True)
class Correctable:
    correction_reason: str = ""

    @property
    def change_date(self) -> date | None:
        """These facts are each of one time, so they can be wrong but cannot change."""
        return None


def months_in(rows: QuerySet[Compensation]) -> list[Month]:
    ordered = rows.select_related("site__agreement").order_by("period", "site__code")
    return [(row.site.agreement, BillingPeriod.parse(row.period)) for row in ordered]


def recompute(months: Iterable[Month], now: datetime) -> dict[Finding, str]:
    """A warning for each payment that had a figure and now has another, with its billing month.

    The parties hear of one that was stated.
    """
    rulebook, moved = Rulebook.load(), {}
    for agreement, period in dict.fromkeys(months):
        stored = Compensation.objects.filter(site__agreement=agreement, period=str(period))
        before = list(stored.select_related("site").order_by("site__code"))
        after = {row.site_id: row.payment_php for row in refresh(agreement, period, rulebook, now)}
        for row in before:
            payment = after.get(row.site_id, Decimal("0.00"))
            was = row.stated_php if row.payment_php is None else row.payment_php
            if was is None or payment in (row.payment_php, was):
                continue
            result = "is now held" if payment is None else f"becomes {say_php(payment)}"
            said = f"{period.title}: the payment of {say_php(was)} {result}."
            if row.stated_php is not None:
                said += f" {say_php(row.stated_php)} stands as stated, until a further statement adjusts it."
                title = f"The payment for {row} has changed"
                tell(
                    agreement,
                    EVERYONE,
                    kind="ilp.payment.moved",
                    subject=row,
                    title=title,
                    body=said,
                    now=now,
                )
            moved[Finding(said, Level.WARNING, subject=row.site.code)] = row.period
    return moved


def with_payments_moved(outcome: Outcome, months: Iterable[Month], now: datetime) -> Outcome:
    if not (moved := recompute(months, now)):
        return outcome
    summary = f"{outcome.summary} It moves {counted(len(moved), 'payment')}."
    return replace(
        outcome, summary=summary, findings=[*moved, *outcome.findings], periods=sorted(set(moved.values()))
    )


def recompute_after_supply(now: datetime) -> None:
    """A payment is held, or released, when the registry learns that its month had another supplier or owner."""
    since = OuterRef("computed_at")
    learnt = SupplyPeriod.objects.filter(
        Q(known_from__gt=since, known_from__lte=now) | Q(known_until__gt=since, known_until__lte=now),
        facility=OuterRef("facility"),
    )
    sold = FACILITY_OWNER.facts().filter(
        known_from__gt=since, known_from__lte=now, subject_id=OuterRef("facility")
    )
    stale = Compensation.objects.alias(facility=facility_in_query("site__")).filter(
        Exists(learnt) | Exists(sold)
    )
    if stale.exists():
        lock_until_commit("ilp")
        recompute(months_in(stale), now)
