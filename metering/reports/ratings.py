"""The published ratings of metering providers, and the sheets behind them."""

from collections import defaultdict

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, register
from core.forms import Arguments, ChoiceField, CountField, Form
from core.market.time import FIRST_YEAR, LAST_YEAR
from metering.models import Rating, SatisfactionSheet
from metering.operations.ratings import QUESTIONS, SPANS, Score, scores


class RatingArguments(Form):
    year = CountField(required=False, min_value=FIRST_YEAR, max_value=LAST_YEAR)
    span = ChoiceField(
        {span: span.capitalize() for span in SPANS}, required=False, initial="month", label="By"
    )


def _ratings(actor: Actor, given: Arguments) -> list[Score]:
    year = str(given["year"] or "")
    sheets: dict[tuple[int, str], list[int]] = defaultdict(list)
    for sheet in SatisfactionSheet.objects.filter(half_year__startswith=year):
        sheets[sheet.provider_id, sheet.half_year] += sheet.scores.values()
    rows = Rating.objects.filter(period__startswith=year).select_related("provider")
    return scores(list(rows.order_by("-period", "provider__code")), sheets, given["span"] or "month")


register(
    Report[Score](
        name="ratings",
        title="Provider ratings",
        description="Of the meter-days that settlement needs: the share sent in time, and the share wholly measured. "
        "Then the share of trouble reports resolved in time. The measures and weights are assumed (Retail "
        "Metering Manual 8).",
        right="ratings.view",
        form=RatingArguments,
        rows=_ratings,
        key=["span", "provider"],
        columns=[
            Column("span", "For"),
            Column("provider", "Provider", "code", "provider__code"),
            Column("days", "Meter-days", "count"),
            Column("reports", "Trouble reports", "count"),
            *(
                Column(name, f"{name.capitalize()}, %", "money")
                for name in ("timeliness", "completeness", "resolution", "satisfaction", "overall")
            ),
        ],
        actions=[
            Action("Fill in the satisfaction sheet", "/ratings/satisfaction/"),
            Action("Rate a period", "/run/rate/"),
            Action("Satisfaction sheets", "/satisfaction-sheets/"),
        ],
        empty="No period has been rated.",
    )
)

register(
    Report[SatisfactionSheet](
        name="satisfaction-sheets",
        title="Satisfaction sheets",
        description="What customers and suppliers said of their metering providers, from 1 to 5 (Retail "
        "Metering Manual 8.5.2).",
        right="ratings.issue",
        rows=lambda actor, given: SatisfactionSheet.objects.select_related("provider", "respondent").order_by(
            "-half_year", "id"
        ),
        columns=[
            Column("half_year", "Half-year"),
            Column("provider", "Provider", "code", "provider__code"),
            Column("respondent", "From", "code", "respondent__code"),
            *(Column(name, label, "count", f"scores__{name}") for name, label in QUESTIONS.items()),
            Column("comment", "Comment"),
        ],
    )
)
