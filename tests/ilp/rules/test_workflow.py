from decimal import Decimal
from unittest.mock import patch

from core.storage.rulebook import declared_parameters
from ilp.models import Agreement, Statement
from ilp.programme.parties import Party, payee
from ilp.rules.workflow import STATEMENT
from tests.ilp.rules.samples import at


def status(*, sent=True, signed=True, payable=0, unpaid=0, unreceipted=()):
    statement = Statement(sent_at=at("09:00") if sent else None, signed_at=at("10:00") if signed else None)
    owed = {"payable_php": Decimal(payable), "unpaid_php": Decimal(unpaid), "unreceipted": unreceipted}
    with patch.multiple(Statement, **owed):
        return statement.status


def test_the_stages_are_the_statuses_of_a_statement_in_order():
    assert list(STATEMENT.stages) == [
        status(sent=False, signed=False),
        status(signed=False),
        status(payable=60, unpaid=100),
        status(unpaid=40, unreceipted=["a payment"]),
        status(unpaid=40),
        status(),
    ]


def test_each_step_has_a_party_and_a_parameter_in_the_days_that_it_is_counted_in():
    for step in STATEMENT.steps.values():
        unit = "calendar days" if step.name.startswith("ilp.payment") else "working days"
        assert step.owner in list(Party)
        assert declared_parameters()[step.limit.parameter].unit == unit


def test_in_each_scheme_the_administrator_pays_and_the_payee_refunds():
    for scheme in Agreement.Scheme:
        assert STATEMENT[f"ilp.payment/{scheme}"].owner == Party.ADMINISTRATOR
        assert STATEMENT[f"ilp.payment/{scheme}/refund"].owner == payee(Agreement(scheme=scheme))
