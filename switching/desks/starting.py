"""The first step of filing: the account, and at once whether it can switch and from when."""

from core.accounts.actor import Actor
from core.catalogue import Desk, query_link, register
from core.forms import Arguments
from registry.forms import AccountForm
from switching.models import SwitchRequest
from switching.records.terms_page import dates_for_filing
from switching.records.tracker import filing_steps
from switching.reports.preflight import STOPS, check_account
from switching.rules.workflow import State


class StartForm(AccountForm):
    def fit(self, actor: Actor, subject: object = None) -> None:
        super().fit(actor)
        self.stages = filing_steps(0)
        # The likely utility is the one of the last request.
        last = SwitchRequest.objects.filter(supplier=actor.organisation).order_by("-id")
        if not self.is_bound and (code := last.values_list("facility__du__code", flat=True).first()):
            self.initial["du"] = code


def _check(actor: Actor, given: Arguments) -> dict[str, object]:
    account = {"du": given["du"], "account_number": given["account_number"]}
    checks = check_account(actor, account)
    drafts = SwitchRequest.objects.filter(supplier=actor.organisation, status=State.DRAFT)
    return {
        "checks": checks,
        "is_stopped": any(check.effect == STOPS for check in checks),
        "earliest": dates_for_filing()[0],
        "draft": drafts.filter(
            facility__du__code=given["du"], facility__account_number=given["account_number"]
        ).first(),
        "terms_url": query_link("/switches/new/", **account),
    }


register(
    Desk(
        name="switches/start",
        title="Start a switch",
        right="switches.file",
        template="switching/start.html",
        form=StartForm,
        context=_check,
    )
)
