"""What a sender can say about a meter file, and the layout that follows from it."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from django.core.exceptions import ValidationError

from core.forms import (
    Arguments,
    ChoiceField,
    CodeField,
    Flag,
    NumberField,
    PairsField,
    ReadingOptions,
    TextField,
)
from core.tables.cells import quoted
from core.tables.layout import Layout, header_key
from core.tables.measures import UNITS, Unit
from metering.intake.day_rows import INTERVAL_FIELD, interval_columns

USUAL_HEADERS = {
    "sein": ("SEIL",),
    "date": ("BDATE",),
    "time": (),
    "interval_end": (),
    "kwh_del": ("KWH D", "KWH DELIVERED"),
    "kwh_rec": ("KWH R", "KWH RECEIVED"),
    "estimation_flag": (),
}
LABELS = {
    "sein": ("Meter", "Meter ID"),
    "time": ("Hour", "Hour ending", "HE", "Interval", "Interval number"),
    "interval_end": ("Interval ending",),
    "kwh_del": ("Delivered kWh", "Energy delivered"),
    "kwh_rec": ("Received kWh", "Energy received"),
}
SPARE = [f"{unit} {channel}" for unit in ("KW", "KVARH") for channel in ("DEL", "REC", "D", "R")]
# Read only when chosen, each in place of the fields that it names.
REPLACES = {
    "interval_end": ("date", "time"),
    "date": ("interval_end",),
    "kw_del": ("kwh_del",),
    "kw_rec": ("kwh_rec",),
    "kwh_net": ("kwh_del", "kwh_rec", "kw_del", "kw_rec", "kw_net"),
    "kw_net": ("kwh_del", "kwh_rec", "kw_del", "kw_rec"),
}
FIELDS = list(USUAL_HEADERS | REPLACES)
DAY_FIELDS = {"sein", "date", "estimation_flag"}
DELIVERED_FIELDS = ("kwh_del", "kw_del", "kwh_net", "kw_net")
ADVICE = "For another layout, name the meter with --sein and the columns with --column, as in kwh_del=Usage."

DAY_ROWS_ADVICE = (
    "The file has one row a day, with a column for each interval. Read it with --day-rows, or send one row for"
    " each interval."
)


class MeterDataOptions(ReadingOptions):
    sein = CodeField(required=False, label="SEIN", help_text="The meter, if the file has no column for it.")
    column = PairsField(
        required=False,
        label="Columns",
        help_text=f"Which header holds what, as in kwh_del=Usage. The fields are {', '.join(FIELDS)}."
        " A kw field is mean power, and a net field is negative for export. A column's number serves too, or"
        " kWh#2 for the second of two with one name.",
    )
    unit = ChoiceField(
        {name: name for name in ("kWh", "MWh", "Wh", "GWh", "kW", "MW", "W", "GW")},
        blank="As usual, kWh or kW",
        required=False,
        label="Unit of the values",
        help_text="kW, MW and W are mean power over the interval.",
    )
    multiplier = NumberField(
        required=False,
        min_value=Decimal("0.000001"),
        max_value=10**9,
        decimal_places=9,
        max_digits=19,
        help_text="Each value is multiplied by it, as for readings before the transformers' ratio.",
    )
    numbered = ChoiceField(
        {
            "hours": "Hours, 1 to 24",
            "30": "Half hours, 1 to 48",
            "15": "Quarter hours, 1 to 96",
            "5": "Five minutes, 1 to 288",
        },
        blank="No, they are times of day",
        required=False,
        label="Times are numbers",
        help_text="Hours numbered 1 to 24, or intervals of 30, 15 or 5 minutes numbered from 1.",
    )
    day_rows = Flag(
        label="One row a day", help_text="Each interval has a column, headed by its time or its number."
    )
    no_header = Flag(label="No header", help_text="The columns are then given by number, as in kwh_del=2.")
    stamps = ChoiceField(
        {"end": "The interval's end", "start": "The interval's start"},
        blank="As usual, the end",
        required=False,
        label="Times mark",
    )
    time_zone = TextField(required=False, help_text="Such as UTC or Asia/Tokyo, if not Philippine time.")
    only_clean_meters = Flag(
        label="Only the meters that have no fault",
        help_text="Leave out the others, where the file would be refused.",
    )
    restore = Flag(
        label="Restore this file's values",
        help_text="For a file that was sent before: its values replace those that came since.",
    )

    def clean_time_zone(self) -> str:
        name: str = self.cleaned_data["time_zone"]
        try:
            return ZoneInfo(name).key if name else ""
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValidationError(f"{quoted(name)} is not a time zone.") from None

    def clean_column(self) -> dict[str, str]:
        chosen: dict[str, str] = self.cleaned_data["column"]
        for name, header in chosen.items():
            if name not in FIELDS:
                raise ValidationError(f"{quoted(name)} is not one of: {', '.join(FIELDS)}.")
            if clash := chosen.keys() & set(REPLACES.get(name, ())):
                raise ValidationError(f"Choose either {name} or {min(clash)}.")
            if [header_key(other) for other in chosen.values()].count(header_key(header)) > 1:
                raise ValidationError(f"{quoted(header)} is chosen for two fields.")
        return chosen

    def clean(self) -> None:
        numbers = self.cleaned_data.get("column", {}).values() if self.cleaned_data.get("no_header") else ()
        if not all(number.isascii() and number.isdigit() and 0 < int(number) < 1000 for number in numbers):
            self.add_error("column", "Without a header, give each column's number, from 1.")
        chooses_more = self.cleaned_data.get("column", {}).keys() - DAY_FIELDS
        if self.cleaned_data.get("day_rows") and (chooses_more or self.cleaned_data.get("no_header")):
            advice = (
                "With one row a day, the header names the intervals: choose no column of times or values."
            )
            self.add_error("day_rows", advice)


@dataclass(frozen=True)
class MeterLayout(Layout):
    has_day_rows: bool = False

    def converts(self, unit: Unit, own: Unit) -> bool:
        """The meter's interval turns power into energy."""
        return unit.quantity in ("energy", "power")

    def unit_of(self, name: str) -> Unit | None:
        return UNITS["kwh"] if name.startswith(INTERVAL_FIELD) else super().unit_of(name)

    def columns_in(self, cells: Sequence[str]) -> dict[str, list[int]]:
        named = super().columns_in(cells)
        # Beside a whole stamp, a column such as Hour is only worked out from it.
        if "interval_end" in named and "time" not in self.chosen:
            is_labelled = any(header_key(cells[at]) != "time" for at in named.get("time", ()))
            if is_labelled and not self.lacking(named.keys() - {"time"}):
                del named["time"]
        if self.has_day_rows:
            named |= {name: [at] for name, at in interval_columns(cells).items()}
        return named

    def why_not(self, cells: Sequence[str], lacking: Sequence[str]) -> str:
        if not self.has_day_rows and interval_columns(cells):
            return DAY_ROWS_ADVICE
        return super().why_not(cells, lacking)


def layout_for(options: Arguments) -> Layout:
    chosen = options["column"]
    replaced = {other for name in chosen for other in REPLACES.get(name, ())}
    has_day_rows = bool(options.get("day_rows"))
    if has_day_rows:
        replaced = set(USUAL_HEADERS) - DAY_FIELDS

    def lacking(found: Set[str]) -> list[str]:
        has_stamp = "interval_end" in found and not options.get("numbered")
        needs = {
            "SEIL": "sein" in found or options["sein"],
            "BDATE": "date" in found or has_stamp,
            "TIME": "time" in found or has_stamp,
            "KWH_DEL": not found.isdisjoint(DELIVERED_FIELDS),
        }
        if has_day_rows:
            del needs["TIME"], needs["KWH_DEL"]
            needs["for each interval of the day"] = any(name.startswith(INTERVAL_FIELD) for name in found)
        return [header for header, is_met in needs.items() if not is_met]

    fields = {name: headers for name, headers in USUAL_HEADERS.items() if name not in replaced}
    return MeterLayout(
        fields,
        lacking,
        chosen,
        has_header=not options["no_header"],
        advice=ADVICE,
        # Where the meter is given, a column headed Meter may hold any name for it.
        labels={name: labels for name, labels in LABELS.items() if name != "sein" or not options["sein"]},
        spare=SPARE,
        has_day_rows=has_day_rows,
    ).told(options)


def reads_alike(earlier: Arguments, later: Arguments) -> bool:
    """Whether two sets of options take the same readings from the same bytes."""
    for name in ("sein", "column", "no_header", "time_zone", "numbered", "day_rows"):
        if earlier.get(name) != later.get(name):
            return False
    # These only settle a doubt, so leaving one out is no difference.
    hints = all(
        earlier.get(name, later.get(name)) == later.get(name, earlier.get(name))
        for name in ("dates", "decimal")
    )
    usual = {"stamps": "end", "unit": "kWh", "multiplier": "1"}
    return hints and all(earlier.get(name, value) == later.get(name, value) for name, value in usual.items())
