"""Fields and forms that name things in the registry."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError

from core.accounts.actor import Actor
from core.forms import ChoiceField, CodeField, Form, TextField
from core.market.roles import Role
from core.tables.cells import is_scientific
from registry import queries

KEEP_AS_TEXT = "Format the column as text, and enter it again."
NEEDS_REASON = "This is a correction, so say why the record was never true."


class IdentifierField(TextField):
    """A serial, certificate or telephone number, which a spreadsheet may have taken for a quantity."""

    def validate(self, value: str) -> None:
        super().validate(value)
        if is_scientific(value):
            raise ValidationError(f"{value} is in scientific notation, which drops digits. {KEEP_AS_TEXT}")


def filter_field(values: Iterable[str]) -> ChoiceField:
    """Narrows a list to the rows that have one of the values."""
    return ChoiceField({value: value.capitalize() for value in values}, blank="Any", required=False)


class AccountForm(Form):
    """Names a facility."""

    du = CodeField(label="Distribution utility", help_text="Its participant code.")
    account_number = TextField(max_length=64, help_text="The customer's account with the utility.")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions["du"] = queries.codes_of(Role.DU)
        if actor.holds(Role.DU):
            self.initial.setdefault("du", actor.organisation.code)
