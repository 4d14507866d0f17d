"""What would stop a switch, asked before there is a draft."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from core.accounts.actor import Actor
from core.catalogue import Column, Report, register
from core.forms import Arguments, CodeField, DateField, Flag, today
from core.storage.rulebook import Rulebook
from registry.forms import AccountForm
from switching.models import SwitchRequest
from switching.operations import drafts
from switching.workflow import preflight
from switching.workflow.preflight import Obstacle

STOPS, DELAYS = "stops the filing", "may delay it"


class Check(NamedTuple):
    effect: str
    text: str
    code: str = ""


CHECK_COLUMNS: list[Column[Check]] = [
    Column("effect", "Effect", "status", tones={STOPS: "bad", DELAYS: "warn"}, choices=(STOPS, DELAYS)),
    Column("text", "Finding"),
    Column("code", "Code", on_page=False, choices=list(preflight.Code)),
]


def checks(request: SwitchRequest, stops: Sequence[Obstacle]) -> list[Check]:
    by_effect = {STOPS: stops, DELAYS: preflight.delays(request, today())}
    return [Check(effect, str(each), str(each.code)) for effect, own in by_effect.items() for each in own]


class CheckArguments(AccountForm):
    effective_date = DateField(required=False, help_text="By default, the earliest.")
    contract_start_date = DateField(required=False, label="The contract's first day")
    contract_end_date = DateField(required=False, label="The contract's last day")
    direct_member = Flag(label="The customer is to be a Direct WESM Member")
    rmsp = CodeField(required=False, label="Metering provider")


def check_account(actor: Actor, given: Arguments) -> list[Check]:
    """Tells no more than a draft would, and stores nothing."""
    day = given.get("effective_date") or Rulebook.load().switch_dates(today()).earliest_effective_date
    first = given.get("contract_start_date") or min(day, given.get("contract_end_date") or day)
    last = given.get("contract_end_date") or max(first, day)
    options: Arguments = {"direct_member": given.get("direct_member"), "rmsp": given.get("rmsp") or ""}
    entry = drafts.RequestEntry(
        given["du"], given["account_number"], day, first, last, Decimal(0), Decimal(0), **options
    )
    [(facility, rmsp)] = drafts.named(actor, [entry], today()).values()
    request = drafts.fill_in(
        SwitchRequest(facility=facility, supplier=actor.organisation), entry, rmsp, today()
    )
    return checks(request, preflight.before_signatures(request, today()))


register(
    Report[Check](
        name="switch-check",
        title="Can it switch?",
        description="What would stop or delay a switch of an account to you, apart from the signatures.",
        right="switches.file",
        form=CheckArguments,
        rows=check_account,
        key=["code", "text"],
        columns=CHECK_COLUMNS,
        empty="Nothing stops or delays this switch.",
    )
)
