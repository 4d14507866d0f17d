"""The act by which staff enter the average price."""

from core.catalogue import Act, register
from core.forms import Form, NumberField, PeriodField, last_ended_period
from settlement.models import AveragePrice
from settlement.operations.securities import enter_average_price


class AveragePriceForm(Form):
    period = PeriodField(
        initial=lambda: last_ended_period().shifted(1), help_text="In which the switches are filed."
    )
    price = NumberField(
        label="Average price, PHP/MWh", help_text="Of the twelve billing periods before that one."
    )


register(
    Act[AveragePrice](
        name="enter-average-price",
        under="securities",
        label="Enter the average price",
        description="Additional security for switches uses this figure while the loaded prices cover less than a year.",
        right="securities.record",
        form=AveragePriceForm,
        operation=enter_average_price,
        done="The average price is entered.",
    )
)
