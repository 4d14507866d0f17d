"""A merger's page, and its acts."""

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_NOTICES
from core.catalogue import Facts, Record, register
from core.forms import CodeField, CorrectionForm, DateField, ReasonForm
from core.market.roles import SUPPLIERS
from core.registers.amending_act import AmendingAct
from registry.queries import codes_of
from switching import queries
from switching.models import Merger
from switching.operations import mergers
from switching.reports.mergers import MERGERS

MERGER = register(
    Record[Merger](
        name="mergers",
        right="mergers.view",
        rows=queries.mergers,
        facts=[Facts("Merger", MERGERS.columns[1:])],
        sections=[ITS_NOTICES, CHANGE_LOG],
    )
)


class MergerForm(ReasonForm):
    field_order = ["supplier", "successor", "date"]

    supplier = CodeField(help_text="The code of the one whose portfolio passes.")
    successor = CodeField(help_text="The code of the one that takes it.")
    date = DateField(label="The successor's first day")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions = dict.fromkeys(["supplier", "successor"], codes_of(*SUPPLIERS))


register(
    AmendingAct[Merger](
        name="new",
        under="mergers",
        label="Record the merger",
        description="The successor takes all supply from that day, with the filed switch requests and the notices "
        "of contracts' ends that fall after it.",
        right="switches.decide",
        form=MergerForm,
        operation=mergers.merge,
        is_binding=True,
    )
)
register(
    AmendingAct[Merger](
        name="strike-out",
        label="Strike out",
        description="The supplier has its portfolio as before. For a wrong date or successor, then record it anew.",
        right="switches.decide",
        record=MERGER,
        subject="merger",
        form=CorrectionForm,
        operation=mergers.strike_out,
        offered=lambda actor, merger: merger.struck_at is None,
        is_binding=True,
        tone="danger",
    )
)
