"""Shows a refusal on the form that led to it, with the input kept."""

from django import forms

from core.market.refusals import Refusal


def show_on(form: forms.Form, refusal: Refusal) -> None:
    findings = [
        finding
        for finding in refusal.findings
        if refusal.status == 400 or finding.message not in refusal.message
    ]
    if not findings or refusal.status != 400:
        form.add_error(None, str(refusal))
    for finding in findings:
        name = finding.column or finding.subject
        if name in form.fields:
            form.add_error(name, finding.message)
        else:
            form.add_error(None, str(finding))
