"""The office's requests in a case, and their answers."""

from compliance.models import Case, Inquiry
from compliance.operations import inquiries
from compliance.operations.stages import Stage
from compliance.papers.inquiries import ASKED
from compliance.records import stakes
from compliance.records.acts import OFFICE, asking, documents_field, register_acts
from compliance.records.cases import CASE
from core import forms
from core.accounts.actor import Actor
from core.catalogue import Act

WANTED = {Inquiry.Kind.INFORMATION.value: "Information", Inquiry.Kind.ORIGINALS.value: "Printed originals"}


class AnswerForm(forms.Form):
    number = forms.CodeField(label="The request's number")
    answer = forms.LongTextField()
    documents = documents_field(required=False)

    def fit(self, actor: Actor, subject: Case | None = None) -> None:
        if subject:
            waiting = {row.number: row.question for row in inquiries.answerable(actor, subject)}
            self.suggestions["number"] = waiting
            self.initial.setdefault("number", next(iter(waiting), ""))


register_acts(
    CASE,
    "case",
    Act[Case](
        name="request-information",
        label="Request information",
        description="Consult a party (6.3.2, 7.5.2), or ask the provider for printed originals (7.4.3). The assessment "
        "waits for the answer until the last day.",
        right=OFFICE,
        form=asking(
            party=forms.ChoiceField(ASKED, label="From"),
            kind=forms.ChoiceField(WANTED, label="What", initial=Inquiry.Kind.INFORMATION.value),
            question=forms.LongTextField(label="Request"),
            due_date=forms.DateField(label="Last day"),
        ),
        operation=inquiries.request_information,
        offered=lambda actor, case: not case.assessed_at and case.stage != Stage.CLEARED,
        is_binding=True,
    ),
    Act[Case](
        name="issue-result",
        label="Reconcile with the Market Operator",
        description="Your result is the present data with your decisions. It goes to the Market Operator, who is asked "
        "to answer where it differs from the Notice of Probable Breach (7.2.2, 7.6.1).",
        right=OFFICE,
        operation=inquiries.issue_result,
        shows=[stakes.FINDINGS],
        offered=lambda actor, case: bool(case.withheld_at and not case.assessed_at),
    ),
    Act[Case](
        name="answer",
        label="Answer a request",
        description="The office uses this to record what reached it by another way, such as printed originals.",
        right="reserves.answer",
        form=AnswerForm,
        operation=inquiries.answer_request,
        offered=lambda actor, case: not case.assessed_at and inquiries.answerable(actor, case).exists(),
        tone="primary",
    ),
)
