"""The import kind `switch-requests`."""

from core.forms import YesNoField
from core.registers.declaration import register_entries
from switching.forms import RequestForm
from switching.operations import drafts


class RequestRowForm(RequestForm):
    file_when_signed = YesNoField(required=False, help_text="No keeps it a draft until you file it.")


register_entries(
    name="switch-requests",
    title="Switch requests",
    entry_title="Enter one request",
    description="Each row becomes a draft, whose parties are asked to sign. It is filed as soon as its last "
    "attestation is signed or uploaded.",
    right="switches.file",
    report="switches",
    entry_form=RequestRowForm,
    entry_class=drafts.RequestEntry,
    operation=drafts.draft_in_bulk,
    example={
        "du": "SAMPLEDU",
        "account_number": "004512",
        "effective_date": "2027-01-26",
        "contract_start_date": "2027-01-26",
        "contract_end_date": "2029-01-25",
        "projected_mwh": "4200",
        "wesm_percent": "20",
    },
)
