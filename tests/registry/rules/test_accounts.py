"""Account numbers that have been through a spreadsheet."""

import pytest

from registry.rules.accounts import Accounts

KNOWN = Accounts(["004512", "0007-100", "77", "451000000123", "452000000123", "1234567890123456789", "A012"])


@pytest.mark.parametrize(
    ("given", "known"),
    [
        ("4512", ["004512"]),
        ("04512", ["004512"]),
        ("4512.0", ["004512"]),
        ("77.0", ["77"]),
        ("7100", ["0007-100"]),
        ("0004512", []),
        ("45120", []),
        ("12", []),
    ],
)
def test_an_account_without_its_zeros_is_recognised(given, known):
    assert KNOWN.shortened_to(given) == known


@pytest.mark.parametrize(
    ("given", "known"),
    [
        ("4.51E+11", ["451000000123"]),
        ("4,52E+11", ["452000000123"]),
        ("1.23456789012345e+18", ["1234567890123456789"]),
        ("4.53E+11", []),
    ],
)
def test_a_rounded_account_is_recognised(given, known):
    assert KNOWN.rounded_to(given) == known
