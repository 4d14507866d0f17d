"""Settlement's reads, each for an actor. Only published runs show."""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, Q, QuerySet

from core.access import Actor
from core.market_time import BillingPeriod
from core.refusals import NotFound
from core.roles import EVERY_ROLE
from settlement.models import Declaration, Quantity, RevisionMark, Run, Security


def runs(actor: Actor) -> QuerySet[Run]:
    rows = Run.objects.filter(published_at__isnull=False).order_by("-period", "-number")
    later = rows.filter(period=OuterRef("period"), number__gt=OuterRef("number"))
    marked = rows.annotate(
        needs_revision=Exists(RevisionMark.objects.filter(run=OuterRef("pk"))) & ~Exists(later)
    )
    return actor.scope("quantities.view", marked, {EVERY_ROLE: Q()})


def chosen_run(actor: Actor, period: BillingPeriod, number: int | None = None) -> Run | None:
    """The period's latest run, or the one with that number."""
    rows = runs(actor).filter(period=str(period))
    if number and not rows.filter(number=number).exists():
        raise NotFound(f"{period.title} has no run {number}.")
    return (rows.filter(number=number) if number else rows).first()


def quantities(actor: Actor) -> QuerySet[Quantity]:
    rows = Quantity.objects.filter(run__published_at__isnull=False).select_related(
        "run", "participant", "grid_point"
    )
    rows = rows.order_by("participant__code", "grid_point__sein")
    return actor.scope("quantities.view", rows, {EVERY_ROLE: Q(participant=actor.organisation)})


@dataclass(frozen=True)
class Change:
    participant: str
    grid_sein: str
    kwh_before: int
    kwh: int

    @property
    def kwh_change(self) -> int:
        return self.kwh - self.kwh_before


def changes(actor: Actor, run: Run) -> list[Change]:
    """The pairs whose total differs from the run before. A period's first run has none."""
    before = runs(actor).filter(period=run.period, number__lt=run.number).first()
    if before is None:
        return []
    old, new = (
        {
            (code, sein): kwh
            for code, sein, kwh in quantities(actor)
            .filter(run=each)
            .values_list("participant__code", "grid_point__sein", "kwh")
        }
        for each in (before, run)
    )
    pairs = (Change(*pair, old.get(pair, 0), new.get(pair, 0)) for pair in sorted(old.keys() | new.keys()))
    return [change for change in pairs if change.kwh_change]


def declared_versions(actor: Actor) -> QuerySet[Declaration]:
    rows = Declaration.objects.select_related("seller", "buyer").order_by(
        "date", "seller_id", "buyer_id", "id"
    )
    return actor.scope(
        "contracts.view", rows, {EVERY_ROLE: Q(seller=actor.organisation) | Q(buyer=actor.organisation)}
    )


def declarations(actor: Actor) -> QuerySet[Declaration]:
    """Each day's newest version."""
    same = {name: OuterRef(name) for name in ("date", "seller", "buyer", "selling_node", "reference_node")}
    return declared_versions(actor).filter(
        ~Exists(Declaration.objects.filter(**same, version__gt=OuterRef("version")))
    )


def securities(actor: Actor) -> QuerySet[Security]:
    rows = Security.objects.select_related("participant").order_by("-date", "-id")
    return actor.scope("quantities.view", rows, {EVERY_ROLE: Q(participant=actor.organisation)})
