"""Columns that several of the lists have."""

from collections.abc import Callable

from django.db.models import Q

from core.catalogue import Column
from switching.models import ContractEnd, LastResortEvent, Release, Relocation, SwitchRequest, Transfer

Case = LastResortEvent | Transfer | Relocation | ContractEnd | Release | SwitchRequest


def own_page(case: Case) -> str:
    return case.get_absolute_url()


ACCOUNT: list[Column[Case]] = [
    Column("du", "Utility", "code", "facility__du__code"),
    Column("account_number", "Account", "code", "facility__account_number", link=own_page),
]


def status_column(tones: dict[str, str]) -> Column:
    return Column("status", "Status", "status", tones=tones)


CUSTOMER = Column("customer_name", "Customer", path="facility__customer_name")
SEARCH: list[str | Callable[[str], Q]] = ["facility__customer_name", "facility__account_number"]
