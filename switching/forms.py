"""The switch request form."""

from core.accounts.actor import Actor
from core.forms import CodeField, DateField, Flag, Form, NumberField, TextField, today
from core.market.roles import METERING_PROVIDERS
from core.market.time import say_date
from core.storage.rulebook import Rulebook
from registry.forms import AccountForm
from registry.queries import codes_of
from switching.models import SwitchRequest


class TermsForm(Form):
    effective_date = DateField(help_text="The switch happens at its 00:00.")
    contract_start_date = DateField(label="The contract's first day")
    contract_end_date = DateField(label="The contract's last day")
    projected_mwh = NumberField(label="Projected energy for a year, MWh", max_digits=15)
    wesm_percent = NumberField(
        max_value=100, label="Share to be bought on the WESM, %", help_text="It sets the additional security."
    )
    direct_member = Flag(
        label="The customer is to be a Direct WESM Member", help_text="It then posts the security itself."
    )
    rmsp = CodeField(
        required=False,
        label="Metering provider",
        help_text="Only if the site has no registered meter yet. By default, the utility.",
    )
    reference = TextField(
        required=False, max_length=100, label="Your reference", help_text="Only you and the CRB see it."
    )

    def fit(self, actor: Actor, subject: object = None) -> None:
        super().fit(actor)
        earliest = Rulebook.load().switch_dates(today()).earliest_effective_date
        field = self.fields["effective_date"]
        field.widget.attrs["min"] = str(earliest)
        field.help_text = (
            f"If you file today, the earliest is {say_date(earliest)}. Leave time for the signatures."
        )
        self.suggestions["rmsp"] = codes_of(*METERING_PROVIDERS)
        if isinstance(subject, SwitchRequest):
            self.initial.update(
                {name: getattr(subject, name) for name in self.fields if name.endswith("_date")},
                # Adding 0 turns 4.2E+3 back into 4200.
                projected_mwh=subject.projected_mwh.normalize() + 0,
                wesm_percent=subject.wesm_percent.normalize() + 0,
                direct_member=subject.member_id is not None,
                rmsp=subject.rmsp.code,
                reference=subject.reference,
                file_when_signed=subject.files_when_signed,
            )


class DraftForm(TermsForm):
    file_when_signed = Flag(label="File it for me as soon as all have signed")


class NewDraftForm(DraftForm, AccountForm):
    pass


class RequestForm(TermsForm, AccountForm):
    pass
