"""Fields and forms that the programme's imports and acts share."""

import re
from decimal import Decimal
from functools import partial

from core.accounts.actor import Actor
from core.forms import ChoiceField, CodeField, Form, NumberField, PeriodField
from core.market.time import BillingPeriod
from ilp import queries
from ilp.models import Grid

SMALLEST = Decimal("0.000001")
GridField = partial(ChoiceField, dict(Grid.choices))
HoursField = partial(NumberField, required=False, max_digits=5, decimal_places=2)
MoneyField = partial(NumberField, max_digits=14, decimal_places=2)
MegawattField = partial(NumberField, min_value=SMALLEST, max_digits=10)


class MonthField(PeriodField):
    """Also takes a date, which is what a spreadsheet makes of a month."""

    def to_python(self, value: object) -> BillingPeriod | None:
        dated = re.fullmatch(r"(\d{4}-\d\d)-\d\d([ T]00:00(:00)?)?", str(value))
        return super().to_python(dated[1] if dated else value)


class FacilityForm(Form):
    facility = CodeField(help_text="Its code in the programme.")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions["facility"] = dict(
            queries.sites(actor).prefetch_related(None).values_list("code", "name")
        )
