"""The job `rehearse`."""

from difflib import get_close_matches

from django.core.exceptions import ValidationError

from core.administration.operations.rehearsals import REHEARSE, rehearse
from core.catalogue import JobKind, register
from core.forms import PairsField, PeriodArguments
from core.storage.rulebook import declared_parameters
from core.tables.cells import quoted


def _unknown(key: str) -> str:
    parameters = declared_parameters()
    containing = [known for known in parameters if key in known]
    nearest = list(dict.fromkeys([*containing, *get_close_matches(key, parameters, cutoff=0.4)]))[:3]
    listed = ", ".join(f"{known} ({parameters[known].unit})" for known in nearest)
    hint = f"The nearest are: {listed}. " if nearest else ""
    return f"There is no rule parameter {quoted(key)}. {hint}The report “parameters” lists them all."


class ProposalField(PairsField):
    metavar = "KEY=VALUE"

    def to_python(self, value: object) -> dict[str, str]:
        parameters, checked, faults = declared_parameters(), {}, []
        for key, text in super().to_python(value).items():
            if key not in parameters:
                faults.append(_unknown(key))
                continue
            try:
                checked[key] = parameters[key].check(text)
            except ValueError as problem:
                faults.append(f"{key}: {problem}")
        if faults:
            raise ValidationError(faults)
        return checked


class RehearseArguments(PeriodArguments):
    set = ProposalField(
        label="Proposed values",
        help_text="A rule parameter's key and its value in the parameter's own unit, as in "
        "reserves.offer_penalty=1500. Give one on each line, or repeat the option.",
    )


register(
    JobKind(
        name="rehearse",
        title="Rehearse a rule",
        description="Compute a past billing period's settlement, reserve penalties or interruptible load payments "
        "under proposed parameters, and show who gains and who loses. It publishes nothing and notifies nobody.",
        action="Rehearse",
        right=REHEARSE,
        form=RehearseArguments,
        is_confidential=True,
        run=lambda job: rehearse(
            actor=job.actor,
            period=job.arguments["period"],
            proposed=job.arguments["set"],
            now=job.now,
            progress=job.progress,
        ),
    )
)
