"""The acts on a day's data."""

from compliance import models
from compliance.operations import loads, system_data
from compliance.records.acts import OFFICE, asking
from compliance.reports.columns import running_period
from core.catalogue import Act, register
from core.forms import CodeField, DateField, LongTextField, ManyChoicesField, MomentField, today
from core.market.time import DAY

register(
    Act[models.TradingDay](
        name="confirm-offers",
        under="reserve-coverage",
        label="Confirm offers as complete",
        description="You have checked with the Market Operator that these days' offers are all loaded. Flags that "
        "rest on an absent offer may then enter a notice (6.1.2). Days with no offers at all stay gaps.",
        right=OFFICE,
        form=asking(
            first_date=DateField(label="First day", initial=lambda: running_period().first_date),
            last_date=DateField(label="Last day", initial=lambda: today() - DAY),
        ),
        operation=loads.confirm_offers,
        is_binding=True,
    )
)
register(
    Act[models.TradingDay](
        name="report-nothing",
        under="reserve-coverage",
        label="Report a day with none",
        description="For a day with no instructions or no outages, this takes the place of the file (5.2.1).",
        right="reserves.load-system-data",
        form=asking(
            date=DateField(label="Trading day", initial=lambda: today() - DAY),
            kinds=ManyChoicesField(
                {"instructions": "Dispatch instructions", "outages": "Outages"}, label="There were no"
            ),
        ),
        operation=loads.report_nothing,
        done="The day is recorded as reported.",
    )
)
register(
    Act[models.DispatchInstruction](
        name="withdraw",
        under="dispatch-instructions",
        label="Withdraw an instruction",
        description="For one that was reported with the wrong unit or time. Then send the right one.",
        right="reserves.load-system-data",
        form=asking(
            resource=CodeField(max_length=64),
            time=MomentField(help_text="All of the unit's instructions in this minute are withdrawn."),
            reason=LongTextField(),
        ),
        operation=system_data.withdraw_instructions,
        is_binding=True,
    )
)
