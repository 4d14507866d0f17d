"""The spot revenue that NGCP applies before it charges its customers (ILP Rules, Article V, section 2)."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from core.market.refusals import Refusal
from core.market.units import pesos
from ilp.models import Payment, Recovery, StatementLine
from ilp.models.agreements import PRICE_REGIONS
from ilp.models.statements import NOTHING
from ilp.papers.wording import say_moment
from ilp.rules import recovery as rules
from settlement.models import Price


class NoBasis(Refusal):
    """The energy or the prices by which to recover are missing."""


def pool_before(recovery: Recovery, payments: Iterable[Payment]) -> rules.Pool:
    """Of the grid's earlier recoveries that share a billing month with these payments, or with one that does."""
    earlier = Recovery.objects.filter(
        administrator=recovery.administrator_id, grid=recovery.grid, spot_applied_php__isnull=False
    )
    if recovery.pk:
        earlier = earlier.filter(pk__lt=recovery.pk)
    recovered = set(Payment.objects.filter(recovery__in=earlier).values_list("recovery", "statement__period"))
    months = {payment.statement.period for payment in payments}
    pooled: set[int] = set()
    while more := {pk for pk, month in recovered if pk and month in months} - pooled:
        pooled |= more
        months |= {month for pk, month in recovered if pk in more}
    rows = list(earlier.filter(pk__in=pooled))
    return rules.Pool(
        sum((row.paid_php for row in rows), NOTHING),
        sum((row.spot_revenue_php or NOTHING for row in rows), NOTHING),
        sum((row.spot_applied_php or NOTHING for row in rows), NOTHING),
    )


def revenue(payments: Sequence[Payment], grid: str) -> Decimal:
    """A part payment brings its share of its statement's revenue, and an adjustment only what it adds."""
    total = Fraction(0)
    for payment in payments:
        statement = payment.statement
        added = Fraction(0)
        for line in statement.lines.all():
            earlier = StatementLine.objects.filter(
                site=line.site_id, statement__period=statement.period, pk__lt=line.pk
            )
            before = earlier.order_by("id").last()
            added += _revenue_of(line, grid) - (_revenue_of(before, grid) if before else 0)
        if statement.amount_php:
            total += added * Fraction(payment.amount_php) / Fraction(statement.amount_php)
    return pesos(total)


def _revenue_of(line: StatementLine, grid: str) -> Fraction:
    energy = rules.spot_energy(line.worked)
    region = PRICE_REGIONS[grid]
    rows = Price.objects.filter(region=region, commodity=Price.Commodity.ENERGY, interval_end__in=energy)
    prices = dict(rows.values_list("interval_end", "price"))
    if missing := sorted(energy.keys() - prices.keys()):
        raise NoBasis(
            f"There is no energy price of {region} for the interval ending {say_moment(missing[0])}.",
            clause="ILP Rules, Article V, section 2",
            remedy="Ask the market operator to load that day's prices.",
        )
    return rules.spot_revenue(energy, prices)
