"""The import kinds of prices, contract quantities and security."""

from collections.abc import Sequence
from functools import partial

from core.forms import (
    Arguments,
    ChoiceField,
    CodeField,
    DateField,
    Form,
    MomentField,
    NumberField,
    ReadingOptions,
)
from core.registers.declaration import register_entries
from core.tables.layout import header_key
from registry.forms import IdentifierField
from settlement.models import Price
from settlement.operations import contracts, prices, securities
from settlement.trading.midnights import place_midnights


class EnergyPriceForm(Form):
    time_interval = MomentField(label="Interval ending")
    region_name = CodeField(label="Region", help_text="CLUZ, CVIS, CMIN or SYSTEM.")
    price = NumberField(
        required=False,
        min_value=None,
        max_digits=18,
        decimal_places=10,
        help_text="PHP/MWh. Also headed LWAP.",
    )


class ReservePriceForm(EnergyPriceForm):
    commodity_type = ChoiceField(
        dict(Price.Commodity.choices), label="Commodity", help_text="Ru, Rd, Fr or Dr."
    )


_register_prices = partial(
    register_entries,
    right="prices.load",
    report="market-prices",
    entry_class=prices.PriceEntry,
    operation=prices.load_prices,
    usual_date_order="mdy",
    needed_headers=["price"],
    spare=["RUN_TIME", "MKT_TYPE"],
    units={"price": "PHP/MWh"},
    entry_title="Enter one price",
    example={
        "time_interval": "2026-06-19 00:05",
        "region_name": "CLUZ",
        "price": "4250.5",
        "commodity_type": "Ru",
    },
)
_register_prices(
    name="energy-prices",
    title="Energy prices",
    description="The market operator's load-weighted average prices, as it publishes them.",
    entry_form=EnergyPriceForm,
    aliases={"price": ["LWAP"]},
)
_register_prices(
    name="reserve-prices",
    title="Reserve prices",
    description="The market operator's regional reserve prices, as it publishes them.",
    entry_form=ReservePriceForm,
)


class ContractForm(Form):
    selling_mtn = CodeField(max_length=64, label="Selling node")
    billing_id = CodeField(label="Buyer", help_text="Its participant code.")
    reference_mtn = CodeField(max_length=64, label="Reference node")
    date = MomentField(label="Interval ending")
    bcq = NumberField(max_digits=15, decimal_places=9, label="Quantity", help_text="MWh.")
    interval = ChoiceField(
        {name: name for name in contracts.INTERVALS},
        help_text="5mins, 15mins or Hourly. A file gives it above the header, as the line Interval,5mins.",
    )
    seller = CodeField(required=False, help_text="The generation company's code, if it is not you.")
    buyer_mtn = CodeField(
        required=False, max_length=64, label="Buyer's node", help_text="Rows that differ in it are added up."
    )


class ContractOptions(ReadingOptions):
    seller = CodeField(required=False, help_text="For the CRB: the generation company that declares.")


def _said_above(above: Sequence[Sequence[str]], options: Arguments) -> dict[str, str]:
    intervals = [row[1] for row in above if len(row) > 1 and header_key(row[0]) == "interval"]
    if not intervals:
        return {"seller": options["seller"]}
    return {"seller": options["seller"], "interval": "".join(intervals[-1].split())}


register_entries(
    name="contract-quantities",
    title="Contract quantities",
    entry_title="Declare one interval",
    description="A generation company's bilateral contract quantities. A later file replaces the intervals that it has.",
    right="contracts.declare",
    report="contracts",
    form=ContractOptions,
    entry_form=ContractForm,
    entry_class=contracts.ContractEntry,
    operation=contracts.declare_entries,
    usual_values=_said_above,
    optional_headers=["interval"],
    units={"bcq": "MWh"},
    # As in the templates of the Central Registration and Settlement System.
    aliases={
        "selling_mtn": ["Seller MTN", "Selling MTN (Resource ID)"],
        "billing_id": [
            "Buyer Billing ID",
            "Buying Participant",
            "Buying Participant (Load Participant Name)",
        ],
        "reference_mtn": ["Reference MTN (Resource ID)"],
        "buyer_mtn": ["Buying MTN", "Buyer MTN (Resource ID)"],
    },
    respell=place_midnights,
    example={
        "selling_mtn": "01SAMPLE_G01",
        "billing_id": "SAMPLERES",
        "reference_mtn": "01SAMPLE_T1L1",
        "date": "2026-06-10 14:00",
        "bcq": "2.5",
        "interval": "Hourly",
    },
)


class SecurityForm(Form):
    participant = CodeField(help_text="Its code.")
    reference = IdentifierField(help_text="Such as the number of the bond or the letter of credit.")
    date = DateField()
    php = NumberField(
        min_value=None, decimal_places=2, label="Amount, PHP", help_text="Negative for security returned."
    )


register_entries(
    name="securities",
    title="Posted security",
    entry_title="Record security",
    description="Security that participants have posted, apart from what switches add by themselves.",
    right="securities.record",
    report="securities",
    entry_form=SecurityForm,
    entry_class=securities.SecurityEntry,
    operation=securities.record_securities,
    example={
        "participant": "SAMPLERES",
        "reference": "SBLC 2026-114",
        "date": "2026-06-01",
        "php": "5000000",
    },
)
