"""The acts by which a provider estimates."""

from contextlib import suppress

from django.utils import timezone

from core.accounts.actor import Actor
from core.catalogue import Act, register
from core.forms import ChoiceField, Flag, Form, LongTextField, YesNoField, cleaned
from core.market.refusals import Refusal
from core.market.units import kwh, plain
from core.storage.packing import Integers
from metering.models import MeterDay, StandingAuthority
from metering.operations import estimates
from metering.reports.estimates import GapArguments
from metering.rules.estimation import METHODS, DoesNotApply, estimate
from metering.validation.gaps import surroundings_of


def _line(delivered: int, received: int) -> str:
    return f"{plain(kwh(delivered))} {plain(kwh(received))}" if received else plain(kwh(delivered))


def as_lines(values: Integers) -> str:
    return "\n".join(_line(delivered, received) for delivered, received in values.T.tolist())


class EstimateForm(GapArguments):
    method = ChoiceField({label: label for label in estimates.BY_LABEL})
    values = LongTextField(
        required=False,
        max_length=400_000,
        label="Figures, kWh",
        help_text="A line for each interval: delivered, then any received after a space. Blank takes the method's. "
        "If you change any, all are kept as your certified figures.",
    )
    replace = Flag(
        label="Replace values that are there, as uncertain",
        help_text="They stay on record, in the earlier version.",
    )
    reason = LongTextField(help_text="What happened, and why this method.")

    def fit(self, actor: Actor, subject: object = None) -> None:
        method = estimates.BY_LABEL.get(self.initial.get("method", ""))
        if method in METHODS:
            with suppress(Refusal, DoesNotApply):
                gap = estimates.gap_named(actor, **cleaned(GapArguments, self.initial), now=timezone.now())
                self.initial["values"] = as_lines(estimate(surroundings_of(gap).case(gap), method))


class AuthorityForm(Form):
    is_given = YesNoField(label="May the portal estimate for you?")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.initial["is_given"] = StandingAuthority.objects.filter(provider=actor.organisation).exists()


register(
    Act[MeterDay](
        name="accept",
        under="estimates",
        label="Accept the estimate",
        description="It takes effect as your estimate (Retail Rules 4.6.2). A measured value that comes later replaces it.",
        right="meter-data.estimate",
        form=EstimateForm,
        operation=estimates.accept,
    )
)
register(
    Act[StandingAuthority](
        name="standing-authority",
        under="estimates",
        label="Set the standing authority",
        description="With it, the portal fills a gap by the first method that applies once its trouble report is overdue.",
        right="meter-data.answer",
        form=AuthorityForm,
        operation=estimates.set_standing_authority,
    )
)
