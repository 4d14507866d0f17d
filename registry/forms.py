"""Fields and forms that name things in the registry."""

from typing import Any

from core.access import Actor
from core.forms import CodeField, Form, TextField
from core.roles import Role
from registry import queries


class AccountForm(Form):
    """Names a facility."""

    du = CodeField(label="Distribution utility", help_text="Its participant code.")
    account_number = TextField(max_length=64, help_text="The customer's account with the utility.")

    def fit(self, actor: Actor, subject: Any = None) -> None:
        self.suggestions["du"] = queries.codes_of(Role.DU)
        if actor.holds(Role.DU):
            self.initial.setdefault("du", actor.organisation.code)
