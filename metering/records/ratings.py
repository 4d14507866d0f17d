"""The Customer Satisfaction Rating Sheet."""

from django.core.validators import RegexValidator

from core.accounts.actor import Actor
from core.catalogue import Act, register
from core.forms import ChoiceField, CodeField, Form, LongTextField, last_ended_period
from core.market.roles import METERING_PROVIDERS
from metering.models import SatisfactionSheet
from metering.operations.ratings import QUESTIONS, answer_sheet, half_year
from registry.queries import codes_of

SCALE = {"5": "5, excellent", "4": "4, good", "3": "3, fair", "2": "2, poor", "1": "1, very poor"}


class SheetForm(Form):
    provider = CodeField(label="Metering provider")
    half_year = CodeField(
        label="Half-year",
        initial=lambda: half_year(last_ended_period()),
        help_text="Such as 2026-H1, for January to June.",
        validators=[RegexValidator(r"^20\d\d-H[12]$", "Write it as 2026-H1 or 2026-H2.")],
    )
    accuracy = ChoiceField(SCALE, label=QUESTIONS["accuracy"])
    timeliness = ChoiceField(SCALE, label=QUESTIONS["timeliness"])
    response = ChoiceField(SCALE, label=QUESTIONS["response"])
    service = ChoiceField(SCALE, label=QUESTIONS["service"])
    comment = LongTextField(required=False)

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions["provider"] = codes_of(*METERING_PROVIDERS)


register(
    Act[SatisfactionSheet](
        name="satisfaction",
        under="ratings",
        label="Send the satisfaction sheet",
        description="Your scores count in the provider's rating for the half-year and the year.",
        right="ratings.answer",
        form=SheetForm,
        operation=answer_sheet,
    )
)
