"""The billed energy by which recovery is shared."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.roles import Role
from core.market.time import BillingPeriod, market_date
from core.market.units import micro_kwh
from core.registers.changes import Changes
from core.registers.entries import distinct
from ilp.models import Recovery, Sale
from ilp.operations.corrections import Correctable
from ilp.papers.wording import say_kwh
from ilp.programme.parties import ADMINISTRATORS, begin, is_operator
from registry.operations.directory import Directory


@dataclass(frozen=True)
class SaleEntry(Correctable):
    administrator: str
    period: BillingPeriod
    customer: str
    kwh: Decimal
    grid: str

    @property
    def customer_key(self) -> str:
        """NGCP's customers have codes, which are kept in capitals."""
        return self.customer.upper() if self.grid else self.customer


@transaction.atomic
def enter_sales(*, actor: Actor, entries: Sequence[SaleEntry], now: datetime) -> Outcome:
    begin(actor, "ilp.administer")
    faults = Faults()
    changes = Changes(Sale, guarded={"kwh": "kwh"}, wording={"kwh": say_kwh})
    directory = Directory(actor, faults)
    directory.load_facilities(entry.customer for entry in entries)
    periods = {str(entry.period) for entry in entries}
    rows = Sale.objects.filter(period__in=periods).select_related("administrator")
    stored = {(row.administrator, row.period, row.grid, row.customer): row for row in rows}
    for index, entry in distinct(entries, faults, "administrator", "period", "grid", "customer_key"):
        administrator = directory.participant(index, "administrator", entry.administrator, ADMINISTRATORS)
        if administrator is None:
            continue
        if administrator != actor.organisation and not is_operator(actor):
            faults.at(index, "administrator", f"You act for {actor.organisation}, not for {administrator}.")
        elif administrator.holds(Role.SO) != bool(entry.grid):
            faults.at(index, "grid", "NGCP names the grid, and a utility leaves it blank.")
        elif entry.grid:
            roles = {Role.DU, Role.DCC, Role.CC, Role.GEN}
            directory.participant(index, "customer", entry.customer_key, roles)
        else:
            directory.facility(index, administrator, entry.customer, "customer")
        period = str(entry.period)
        customer = entry.customer_key
        changes.amend(
            index,
            stored.get((administrator, period, entry.grid, customer)),
            entry,
            faults,
            market_date(now),
            administrator=administrator,
            period=period,
            grid=entry.grid,
            customer=customer,
            kwh=micro_kwh(entry.kwh),
        )
    faults.refuse()
    outcome = changes.save(actor=actor, now=now)
    shared = Recovery.objects.filter(period__in=periods, kwh__isnull=False)
    recovered = set(shared.values_list("administrator", "period", "grid"))
    outcome.findings[:0] = [
        Finding(
            "The period's recovery has been shared on the earlier figures, and stands.",
            Level.WARNING,
            entry=index,
        )
        for index, sale, _ in [*changes.added, *changes.updated]
        if (sale.administrator_id, sale.period, sale.grid) in recovered
    ]
    return outcome
