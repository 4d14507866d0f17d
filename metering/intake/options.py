"""What a sender can say about a meter file, and the layout that follows from it."""

from collections.abc import Mapping, Set
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from django.core.exceptions import ValidationError

from core.forms import ChoiceField, CodeField, Flag, PairsField, ReadingOptions, TextField
from core.tables.cells import quoted
from core.tables.layout import Layout, header_key

USUAL_HEADERS = {
    "sein": ("SEIL",),
    "date": ("BDATE",),
    "time": (),
    "interval_end": (),
    "kwh_del": ("KWH D", "KWH DELIVERED"),
    "kwh_rec": ("KWH R", "KWH RECEIVED"),
    "estimation_flag": (),
}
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
DELIVERED_FIELDS = ("kwh_del", "kw_del", "kwh_net", "kw_net")
ADVICE = "For another layout, name the meter with --sein and the columns with --column, as in kwh_del=Usage."


class MeterDataOptions(ReadingOptions):
    sein = CodeField(required=False, label="SEIN", help_text="The meter, if the file has no column for it.")
    column = PairsField(
        required=False,
        label="Columns",
        help_text=f"Which header holds what, as in kwh_del=Usage. The fields are {', '.join(FIELDS)}."
        " A kw field is mean power, and a net field is negative for export.",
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


def layout_for(options: Mapping[str, Any]) -> Layout:
    chosen = options["column"]
    replaced = {other for name in chosen for other in REPLACES.get(name, ())}

    def lacking(found: Set[str]) -> list[str]:
        has_stamp = "interval_end" in found
        needs = {
            "SEIL": "sein" in found or options["sein"],
            "BDATE": "date" in found or has_stamp,
            "TIME": "time" in found or has_stamp,
            "KWH_DEL": not found.isdisjoint(DELIVERED_FIELDS),
        }
        return [header for header, is_met in needs.items() if not is_met]

    fields = {name: headers for name, headers in USUAL_HEADERS.items() if name not in replaced}
    return Layout(fields, lacking, chosen, has_header=not options["no_header"], advice=ADVICE)


def reads_alike(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> bool:
    """Whether two sets of options take the same readings from the same bytes."""
    for name in ("sein", "column", "no_header", "time_zone"):
        if earlier.get(name) != later.get(name):
            return False
    # These only settle a doubt, so leaving one out is no difference.
    hints = all(
        earlier.get(name, later.get(name)) == later.get(name, earlier.get(name))
        for name in ("dates", "decimal")
    )
    return hints and earlier.get("stamps", "end") == later.get("stamps", "end")
