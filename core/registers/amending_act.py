"""An act that changes or corrects a register."""

from dataclasses import dataclass
from datetime import datetime

from core.accounts.actor import Actor
from core.catalogue import Act
from core.catalogue.record import Subject
from core.forms import Arguments
from core.forms.form import spelt
from core.market.outcome import Outcome
from core.models import Amendment
from core.registers.amendments import Proposal, amend


@dataclass(frozen=True, kw_only=True)
class AmendingAct(Act[Subject]):
    """It is a correction when its form's `correction_reason` is filled in. Its form takes no file."""

    def carry_out(
        self,
        *,
        actor: Actor,
        row: Subject | None,
        values: Arguments,
        now: datetime,
        confirmed: Amendment | None = None,
    ) -> Outcome:
        pk, plainly = row.pk if row else None, super().carry_out

        def operation() -> Outcome:
            return plainly(actor=actor, row=self.find(actor, pk), values=values, now=now)

        proposal = Proposal(
            title=f"{self.label}: {self.record.title(row)}" if self.record and row else self.label,
            right=self.right,
            door=self.route,
            answers=[{name: spelt(value) for name, value in values.items() if value not in (None, "")}],
            reason=values.get("correction_reason", ""),
            subject_id=pk,
        )
        return amend(actor=actor, proposal=proposal, operation=operation, now=now, confirmed=confirmed)
