"""The list of market prices."""

from collections import defaultdict

from django.db.models import Avg, QuerySet
from django.db.models.functions import TruncHour

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, register
from core.catalogue.overview import Chart, Overview, Series
from core.forms import Arguments, ChoiceField, CodeField, PeriodArguments
from core.market.time import end_of, start_of, write_moment
from settlement.models import Price


class PriceArguments(PeriodArguments):
    commodity = ChoiceField(dict(Price.Commodity.choices), blank="Any", required=False, initial="En")
    region = CodeField(required=False)


def _prices(actor: Actor, given: Arguments) -> QuerySet[Price]:
    first, last = given["period"].bounds
    rows = Price.objects.filter(interval_end__gt=start_of(first), interval_end__lte=end_of(last))
    narrowed = {name: given[name] for name in ("commodity", "region") if given[name]}
    return rows.filter(**narrowed).order_by("interval_end", "region", "commodity")


def _overview(actor: Actor, given: Arguments) -> Overview:
    if not given["commodity"]:
        return Overview()
    lines: dict[str, dict[str, float]] = defaultdict(dict)
    hours = _prices(actor, given).annotate(hour=TruncHour("interval_end")).values_list("region", "hour")
    for region, hour, mean in hours.annotate(Avg("price")).order_by("hour"):
        lines[region][write_moment(hour)] = float(mean)
    series = [
        Series(name=name, x=list(line), y=list(line.values()), shape="line") for name, line in lines.items()
    ]
    return Overview(charts=[Chart("Hourly mean", "PHP/MWh", series)] if series else [])


register(
    Report[Price](
        name="market-prices",
        title="Market prices",
        description="Regional energy and reserve prices, as the market operator published them.",
        right="prices.view",
        form=PriceArguments,
        rows=_prices,
        overview=_overview,
        columns=[
            Column("region", "Region", "code"),
            Column("commodity", "Commodity", "code"),
            Column("interval_end", "Interval ending", "moment"),
            Column("price", "PHP/MWh", "number"),
        ],
        actions=[
            Action("Upload energy prices", "/imports/energy-prices/"),
            Action("Upload reserve prices", "/imports/reserve-prices/"),
        ],
        empty="No prices are loaded for this billing period.",
    )
)
