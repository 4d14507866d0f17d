"""The page of a request for customer information, with its downloads and its log."""

from functools import partial

from django import forms
from django.db.models import Q
from django.utils import timezone

from core.accounts.actor import Actor
from core.catalogue import Act, Column, Download, Facts, Record, Section, in_full, register
from core.forms import DateField, Form, LongTextField, ManyChoicesField, TextField, today
from core.models import Upload
from registry.forms import AccountForm
from registry.models import Facility
from registry.records.facilities import FACILITY
from switching import queries
from switching.models import Release, ReleaseEntry
from switching.operations import releases
from switching.reports.releases import RELEASES

SCOPES = dict(Release.Scope.choices)


def _download(scope: str, label: str) -> Download[Release]:
    return Download[Release](
        name=scope,
        label=label,
        file_name=lambda release: f"customer-{release.pk}-{scope}.csv",
        media_type="text/csv",
        content=lambda actor, release: releases.fetch(
            actor=actor, release=release, scope=scope, now=timezone.now()
        ),
        shown=lambda actor, release: releases.may_fetch(actor, release, scope, today()),
    )


RELEASE = register(
    Record[Release](
        name="releases",
        right="switches.trade",
        rows=queries.releases,
        status=RELEASES.columns[-1],
        facts=[Facts("Request", in_full(RELEASES.columns, but=["id", "status"]))],
        files=lambda actor, release: Upload.objects.filter(Q(pk=release.document_id)),
        downloads=[_download(scope, label) for scope, label in SCOPES.items()],
        sections=[
            Section[Release, ReleaseEntry](
                name="log",
                title="Log of releases",
                columns=[Column("released_at", "When", "moment"), Column("what", "What"), Column("to", "To")],
                rows=lambda actor, release: release.entries.order_by("-id"),
                empty="Nothing has been released.",
                limit=1000,
            )
        ],
    )
)

FACILITY.extend(
    Section[Facility, Release](
        name="releases",
        title="Requests for information",
        columns=RELEASES.columns,
        rows=lambda actor, row: queries.releases(actor).filter(facility=row),
    )
)


class AskForm(AccountForm):
    scope = ManyChoicesField(SCOPES, label="What you ask for")
    last_date = DateField(label="Until")
    purpose = LongTextField(help_text="The customer reads this.")
    document = forms.FileField(
        required=False, label="Signed consent", help_text="Needed if the customer does not use the portal."
    )


class ConsentForm(Form):
    scope = ManyChoicesField(
        SCOPES,
        required=False,
        label="What may be released",
        help_text="With none chosen, all that was asked for.",
    )
    last_date = DateField(required=False, label="Until")

    def fit(self, actor: Actor, subject: Release | None = None) -> None:
        if subject:
            self.fields["scope"].widget.choices = [(scope, SCOPES[scope]) for scope in subject.scope]
            self.initial.update(scope=subject.scope, last_date=subject.last_date)


class FeeForm(Form):
    reference = TextField(label="Receipt number")


_about = partial(Act[Release], record=RELEASE, subject="release", right="releases.answer")

for act in (
    Act[Release](
        name="new",
        under="releases",
        label="Ask for the information",
        description="Nothing is released until the customer consents (Disclosure Manual 5.2).",
        right="switches.file",
        form=AskForm,
        operation=releases.ask,
        done="The request has gone out.",
    ),
    _about(
        name="consent",
        label="Record the consent",
        description="It can be for less than was asked, and can be withdrawn at any time.",
        form=ConsentForm,
        operation=partial(releases.answer, consents=True),
        offered=releases.may_answer,
        shows=RELEASE.facts,
        tone="primary",
        done="The consent is recorded.",
    ),
    _about(
        name="refuse",
        label="Refuse",
        description="Nothing is released.",
        operation=partial(releases.answer, consents=False),
        offered=releases.may_answer,
        done="The request is refused.",
    ),
    _about(
        name="withdraw",
        label="Withdraw the consent",
        description="Nothing more is released.",
        operation=releases.withdraw,
        offered=lambda actor, release: (
            release.status == Release.Status.CONSENTED and release.last_date >= today()
        ),
        tone="danger",
        done="The consent is withdrawn.",
    ),
    _about(
        name="record-fee",
        label="Record the fee",
        description="The supplier can then fetch the information.",
        right="switches.decide",
        form=FeeForm,
        operation=releases.record_fee,
        offered=lambda actor, release: releases.state_of(release, today()) == "fee unpaid",
        done="The fee is recorded.",
    ),
):
    register(act)
