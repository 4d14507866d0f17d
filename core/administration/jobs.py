"""The job `rehearse`."""

from difflib import get_close_matches
from itertools import chain
from typing import NamedTuple

from django import forms
from django.core.exceptions import ValidationError

from core import catalogue
from core.accounts.actor import Actor
from core.administration.operations.rehearsals import REHEARSE, rehearse
from core.catalogue import JobKind, register
from core.forms import ChoiceField, PairsField, PeriodArguments, TextField, today
from core.market.parameters import Parameter
from core.storage.rulebook import Rulebook, declared_parameters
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


class Offered(NamedTuple):
    parameter: Parameter
    today: str
    field: forms.BoundField


class RehearsePage(RehearseArguments):
    """A field for each parameter that the person's office can rehearse. Those that are filled in make `set`."""

    set = ProposalField(required=False, widget=forms.HiddenInput())

    def fit(self, actor: Actor, subject: object = None) -> None:
        parameters = Rulebook.load().parameters
        proposed = dict(line.partition("=")[::2] for line in self.initial.pop("set", "").splitlines())
        self.by_domain: dict[str, list[Offered]] = {}
        for domain in (each for each in catalogue.domains().values() if actor.may(each.right)):
            for key in (key for key in domain.keys if key not in self.fields):
                parameter = parameters[key]
                self.fields[key], self.initial[key] = _field_for(parameter), proposed.get(key)
                offered = Offered(parameter, parameter.on(today()).text, self[key])
                self.by_domain.setdefault(domain.title, []).append(offered)

    def clean(self) -> None:
        proposed = dict(self.cleaned_data.get("set") or {})
        for parameter, _, field in chain(*self.by_domain.values()):
            if text := self.cleaned_data.get(field.name):
                try:
                    proposed[parameter.key] = parameter.check(text)
                except ValueError as problem:
                    self.add_error(field.name, str(problem))
        if not proposed and not self.errors:
            self.add_error(None, "Propose another value for at least one parameter.")
        self.cleaned_data["set"] = proposed


def _field_for(parameter: Parameter) -> forms.Field:
    if parameter.choices:
        choices = {choice: choice for choice in parameter.choices}
        return ChoiceField(choices, blank="As it is", required=False, label=parameter.title)
    widget = forms.TextInput({"inputmode": "decimal", "placeholder": "As it is", "autocomplete": "off"})
    return TextField(required=False, label=parameter.title, widget=widget)


register(
    JobKind(
        name="rehearse",
        title="Rehearse a rule",
        description="Compute a past billing period's settlement, reserve penalties or interruptible load payments "
        "under proposed parameters, and show who gains and who loses. It publishes nothing and notifies nobody.",
        action="Rehearse",
        right=REHEARSE,
        form=RehearseArguments,
        page_form=RehearsePage,
        template="core/rehearse.html",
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
