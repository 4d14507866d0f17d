"""One gap with its proposed estimate, and the way on to the next."""

from collections.abc import Iterator
from itertools import islice

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.catalogue import Desk, query_link, register
from core.forms import (
    Arguments,
    CodeField,
    CountField,
    DateField,
    MomentField,
    PeriodArguments,
    TextField,
    today,
)
from core.market.time import start_of
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook
from metering.models import Meter
from metering.operations.estimates import usual_reason
from metering.records.estimates import EstimateForm, as_lines
from metering.reports.estimates import Alternative, alternatives, proposals_chart
from metering.rules.quality import Quality
from metering.validation.gaps import Gap, Surroundings
from metering.validation.progress import Alike, grouped, with_holes, worst_first

# A meter's holes may all be another provider's, or today's. So many are passed over before the map is shown instead.
MOST_TRIED = 5
IN_WORDS = {
    Quality.INTERPOLATION: "Interpolation",
    Quality.BACKUP: "The backup meter",
    Quality.BACKUP_CORRECTED: "The backup meter, corrected",
    Quality.GRID_RATIO: "Its share of the grid meter",
    Quality.PHASE: "Voltage and current",
    Quality.PREVIOUS_DAY: "The last day of its kind",
    Quality.LAST_WEEK: "The week before",
    Quality.THREE_WEEK_AVERAGE: "The average of three weeks",
    Quality.DAY_BEFORE: "The day before",
    Quality.DAY_BEFORE_AVERAGE: "The day before's average",
    Quality.BACKUP_UNCHECKED: "The backup meter, unchecked",
    Quality.PREVIOUS_HOUR: "The hour before",
    Quality.CERTIFIED: "Your own figures",
}


class WalkArguments(PeriodArguments):
    rmsp = CodeField(required=False)
    meter = CountField(required=False)
    # The meter's first gap that reaches this day, or beyond this moment.
    day = DateField(required=False)
    after = MomentField(required=False)
    # As many as the meter had when the walk came to it. It keeps its place in the order while they are filled.
    holes = CountField(required=False)
    method = TextField(required=False, max_length=32)


def _meters(actor: Actor, given: Arguments) -> Iterator[tuple[int, Alike, int]]:
    """The one that is asked for, then those that follow it on the map. Each with its `holes` for the walk."""
    period, passed = given["period"], None
    if pk := given["meter"]:
        if not (found := grouped(actor, period, given["rmsp"], pk=pk)):
            return
        holes = given["holes"] or found[0].holes
        yield pk, found[0], holes
        passed = (-holes, pk)
    others = worst_first(with_holes(actor, period, given["rmsp"]))
    following = (
        (other, group, group.holes)
        for other, group in others
        if other != pk and (not passed or (-group.holes, other) > passed)
    )
    yield from islice(following, MOST_TRIED)


@prepared
def _meter(*, pk: int) -> QuerySet[Meter]:
    return Meter.objects.filter(pk=pk).select_related("facility")


def _find(actor: Actor, given: Arguments, around: Surroundings) -> tuple[Gap, int] | None:
    after = given["after"] or start_of(given["day"] or around.period.first_date)
    for pk, group, holes in _meters(actor, given):
        dates = {day for at, day in enumerate(around.period.dates) if group.hole_bits >> at & 1}
        for gap in around.gaps(_meter(pk=pk)[0], today()) if dates else ():
            is_behind = pk == given["meter"] and gap.end <= after
            is_own = around.timelines.answers_for(actor, gap.meter, *gap.dates)
            if is_own and not is_behind and not dates.isdisjoint(gap.dates):
                return gap, holes
    return None


def _form(actor: Actor, gap: Gap, chosen: Alternative) -> EstimateForm:
    initial = {"sein": gap.meter.sein, "start": gap.start, "end": gap.end, "method": chosen.method.label}
    if chosen.values is not None:
        initial["values"] = as_lines(chosen.values)
    if chosen.status == "proposed":
        initial["reason"] = usual_reason(actor)
    return EstimateForm(initial=initial)


def _gap(actor: Actor, given: Arguments) -> dict[str, object]:
    period = given["period"]
    narrowed = {"period": period} | ({"rmsp": given["rmsp"]} if given["rmsp"] else {})
    page: dict[str, object] = {"period": period, "map": query_link("/meter-map/", **narrowed)}
    around = Surroundings(period, Rulebook.load())
    if (found := _find(actor, given, around)) is None:
        return page
    gap, holes = found
    case = around.case(gap)
    offered = alternatives(gap, case)
    possible = [each for each in offered if each.status != "does not apply"]
    chosen = next((each for each in possible if each.method.label == given["method"]), possible[0])
    here = {**narrowed, "meter": gap.meter.pk, "holes": holes}
    return page | {
        "gap": gap,
        "name": gap.meter.name,
        "overview": proposals_chart(gap, case, [chosen], IN_WORDS),
        "chosen": chosen,
        "methods": [(each, IN_WORDS[each.method]) for each in offered],
        "estimate": _form(actor, gap, chosen),
        "this_gap": query_link("/meter-map/gap/", **here, after=f"{gap.start:%Y-%m-%dT%H:%M}"),
        "onward": query_link("/meter-map/gap/", **here, after=f"{gap.end:%Y-%m-%dT%H:%M}"),
    }


register(
    Desk(
        name="meter-map/gap",
        title="Fill a gap",
        right="meter-data.estimate",
        template="metering/gap.html",
        form=WalkArguments,
        context=_gap,
    )
)
