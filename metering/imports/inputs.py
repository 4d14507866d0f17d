"""The import kinds that come beside the readings."""

import re

from django.core.exceptions import ValidationError

from core.forms import (
    CodeField,
    CountField,
    DateField,
    Form,
    MomentField,
    NumberField,
    TextField,
    change_date,
    correction_reason,
)
from core.registers.declaration import register_entries
from core.tables.cells import quoted
from metering.imports.readings import change_time, interval_field, previous_sein
from metering.operations import units, validation
from metering.rules.checks import CLEAN, FLAGS
from registry.forms import IdentifierField


class FlagsField(TextField):
    def to_python(self, value: object) -> str:
        words = re.findall(r"[^\s,;|]+", super().to_python(value).upper())
        for word in set(words) - {*FLAGS, CLEAN}:
            raise ValidationError(f"{quoted(word)} is not one of: {', '.join(FLAGS)}, {CLEAN}.")
        return " ".join(words)


class DiagnosticForm(Form):
    sein = CodeField(label="SEIN")
    date = DateField(label="Trading day")
    register_start = NumberField(
        required=False, label="Register at the day's start", help_text="Delivered kWh, after the multiplier."
    )
    register_end = NumberField(required=False, label="Register at the day's end")
    clock_offset_seconds = NumberField(required=False, min_value=None, label="Clock's offset, seconds")
    channels = CountField(required=False, min_value=0, max_value=999, label="Channels found")
    channels_expected = CountField(required=False, max_value=999)
    device_id = IdentifierField(required=False, max_length=64, label="Device ID")
    status_flags = FlagsField(
        required=False, max_length=4000, help_text=f"{', '.join(FLAGS)}, once for each time; or {CLEAN}."
    )
    events = TextField(required=False, max_length=4000, help_text=f"The log's errors and alarms, or {CLEAN}.")


class PhaseForm(Form):
    sein = CodeField(label="SEIN")
    interval_end = MomentField(label="Interval ending")
    volts_a = NumberField(max_digits=12, help_text="Mean primary volts to neutral. A lost phase has 0.")
    volts_b = NumberField(max_digits=12)
    volts_c = NumberField(max_digits=12)
    amps_a = NumberField(max_digits=12, help_text="Mean primary amperes.")
    amps_b = NumberField(max_digits=12)
    amps_c = NumberField(max_digits=12)
    power_factor = NumberField(max_value=1)


class UnitForm(Form):
    unit = CodeField(help_text="Its code.")
    generator = CodeField(label="Generation company")
    sein = CodeField(label="SEIN", help_text="Of the meter, which several units may share.")
    rmsp = CodeField(label="Metering provider")
    interval_minutes = interval_field()
    change_date = change_date("the meter's provider or interval")
    change_time = change_time()
    previous_sein = previous_sein()
    correction_reason = correction_reason()


class OutputForm(Form):
    unit = CodeField()
    interval_end = MomentField(label="Interval ending")
    mw = NumberField(
        required=False, min_value=None, max_digits=12, label="Output, MW", help_text="At the interval's end."
    )


_SEIN = "R3MSAMPLE01COLD01"

register_entries(
    name="meter-diagnostics",
    title="Meter diagnostics",
    entry_title="Enter one day's diagnostics",
    description="The inputs to the checks of Appendix D. Each check runs when its input is there, and none "
    "blocks approval.",
    right="meter-data.upload",
    report="meter-days",
    entry_form=DiagnosticForm,
    entry_class=validation.DiagnosticEntry,
    operation=validation.load_diagnostics,
    aliases={"sein": ["SEIL"], "date": ["BDATE"]},
    units={"register_start": "kWh", "register_end": "kWh"},
    example={
        "sein": _SEIN,
        "date": "2026-06-10",
        "register_start": "918204",
        "register_end": "936551",
        "status_flags": CLEAN,
    },
)
register_entries(
    name="phase-data",
    title="Phase data",
    entry_title="Enter one interval's phase data",
    description="Voltages and currents, for the check on lost phases and for estimating from those that remain.",
    right="meter-data.upload",
    report="meter-days",
    entry_form=PhaseForm,
    entry_class=validation.PhaseEntry,
    operation=validation.load_phase_data,
    aliases={"sein": ["SEIL"]},
    units={f"{name}_{phase}": unit for name, unit in (("volts", "V"), ("amps", "A")) for phase in "abc"},
    example={
        "sein": _SEIN,
        "interval_end": "2026-06-10 14:15",
        **{f"volts_{phase}": "7970" for phase in "abc"},
        **{f"amps_{phase}": "35.2" for phase in "abc"},
        "power_factor": "0.96",
    },
)
register_entries(
    name="generating-units",
    title="Generating units",
    entry_title="Add a generating unit",
    description="Register units and the meter that they share. Its flow is split by their output (WESM Rules 3.13.6(h)).",
    right="meters.change",
    report="generating-units",
    entry_form=UnitForm,
    entry_class=units.UnitEntry,
    operation=units.register_units,
    example={
        "unit": "01SAMPLE_G01",
        "generator": "SAMPLEGEN",
        "sein": "MF3MSAMPLEGEN01",
        "rmsp": "SAMPLEDU",
        "interval_minutes": "5",
    },
)
register_entries(
    name="unit-outputs",
    title="Units' output",
    entry_title="Enter one output",
    description="Each unit's telemetered output at the end of each dispatch interval.",
    right="units.load-output",
    report="generating-units",
    entry_form=OutputForm,
    entry_class=units.OutputEntry,
    operation=units.load_outputs,
    needed_headers=["mw"],
    example={"unit": "01SAMPLE_G01", "interval_end": "2026-06-10 14:05", "mw": "24.6"},
)
