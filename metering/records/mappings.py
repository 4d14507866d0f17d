"""The column-mapping page, and the mappings that are remembered."""

from typing import Any

from django import forms

from core.access import Actor
from core.acts import Act
from core.catalogue import register
from core.detail import Facts, Record
from core.forms import Form, TextField
from core.records.jobs import JOB
from metering import queries
from metering.intake.options import MeterDataOptions
from metering.operations import mappings
from metering.reports.readings import MAPPINGS

LABELS = {
    "interval_end": "Date and time, in one column",
    "date": "Date alone",
    "time": "Time alone",
    "kwh_del": "Energy delivered, kWh",
    "kwh_rec": "Energy received, kWh",
    "kwh_net": "Net energy, kWh, negative for export",
    "kw_del": "Mean power delivered, kW",
    "kw_rec": "Mean power received, kW",
    "kw_net": "Net mean power, kW, negative for export",
    "estimation_flag": "Estimation flag",
    "sein": "Column with the SEIN",
}


class _Mapping(Form):
    def fit(self, actor: Actor, subject: Any = None) -> None:
        if subject.upload is None:
            return
        sample = mappings.sample_of(subject.upload, subject.arguments)
        examples = [
            ", ".join(filter(None, cells))[:50] for cells in zip(*sample.rows[:2], strict=True)
        ] or sample.titles
        choices = [
            ("", "None"),
            *(
                (title, f"{title} ({example})")
                for title, example in zip(sample.titles, examples, strict=True)
                if title
            ),
        ]
        for name in LABELS:
            self.fields[f"{name}_column"].widget = forms.Select(choices=choices)
        remembered = mappings.remembered_for(actor, subject.upload, subject.arguments) | subject.arguments
        self.initial.update(remembered)
        for name, _, title in (line.partition("=") for line in remembered.get("column", "").splitlines()):
            self.initial[f"{name}_column"] = title


MappingForm = type(
    "MappingForm",
    (_Mapping,),
    {f"{name}_column": TextField(required=False, label=label) for name, label in LABELS.items()}
    | {name: MeterDataOptions.base_fields[name] for name in ("sein", "stamps", "time_zone", "dates")},
)

register(
    Act(
        name="map-columns",
        label="Say which column holds what",
        description="Choose one way to give the time, and one to give the energy. The file is then read again, and the "
        "choice is remembered for your files with the same header. The meter is asked for each time.",
        right="meter-data.upload",
        record=JOB,
        subject="job",
        form=MappingForm,
        operation=mappings.map_columns,
        offered=lambda actor, job: job.refusal_code == "unknown-layout",
        tone="primary",
        done="The mapping is remembered, and the file is being read again.",
    )
)

register(
    Act(
        name="forget",
        label="Forget the mapping",
        description="The next file with this header is refused until you map it again.",
        right="meter-data.upload",
        record=register(
            Record(
                name="mappings",
                right="meter-data.upload",
                rows=queries.mappings,
                facts=[Facts("Mapping", MAPPINGS.columns[1:])],
            )
        ),
        subject="mapping",
        operation=mappings.forget,
        tone="danger",
    )
)
