"""Refusing one field of a form."""

from collections.abc import Set

from core.market.refusals import BadInput, Finding
from core.models import Organisation


def wrong(field: str, message: str) -> BadInput:
    return BadInput("An argument is missing or wrong.", findings=[Finding(message, subject=field)])


def participant(field: str, code: str, roles: Set[str]) -> Organisation:
    found = Organisation.objects.filter(code=code).first()
    if found is None:
        raise wrong(field, f"There is no participant {code}.")
    if not found.holds(*roles):
        raise wrong(field, f"{code} does not hold the role {' or '.join(sorted(roles))}.")
    return found
