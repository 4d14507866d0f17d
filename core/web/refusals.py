"""Shows a refusal on the form that led to it, with the input kept."""

from django import forms

from core.market.refusals import Refusal
from core.web.wording import in_page_words


def show_on(form: forms.Form, refusal: Refusal) -> None:
    findings = [
        finding
        for finding in refusal.findings
        if refusal.status == 400 or finding.message not in refusal.message
    ]
    if not findings or refusal.status != 400:
        form.add_error(None, in_page_words(str(refusal), form.fields))
    for finding in findings:
        name = finding.column or finding.subject
        if name in form.fields:
            form.add_error(name, in_page_words(finding.message, form.fields))
        else:
            form.add_error(None, in_page_words(str(finding), form.fields))
