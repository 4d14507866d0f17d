"""The mapping page for meter files."""

from core.accounts.actor import Actor
from core.administration.records.jobs import JOB
from core.administration.records.mappings import (
    DONE,
    LABEL,
    TEMPLATE,
    is_of_unknown_layout,
    mapping_page,
    offer_columns,
)
from core.catalogue import Act, register
from core.forms import Form, TextField, cleaned
from core.models import Job
from metering.intake.options import MeterDataOptions, layout_for
from metering.operations import mappings

LABELS = {
    "interval_end": "Date and time, in one column",
    "date": "Date alone",
    "time": "Time alone",
    "kwh_del": "Energy delivered",
    "kwh_rec": "Energy received",
    "kwh_net": "Net energy, negative for export",
    "kw_del": "Mean power delivered",
    "kw_rec": "Mean power received",
    "kw_net": "Net mean power, negative for export",
    "estimation_flag": "Estimation flag",
    "sein": "Column with the SEIN",
}
OPTIONS = ("sein", "unit", "multiplier", "numbered", "day_rows", "stamps", "time_zone", "dates")


class _Mapping(Form):
    def fit(self, actor: Actor, subject: Job | None = None) -> None:
        if subject:
            offer_columns(self, actor, subject, layout_for(cleaned(MeterDataOptions, {})), LABELS)


MappingForm = type(
    "MappingForm",
    (_Mapping,),
    {f"{name}_column": TextField(required=False, label=label) for name, label in LABELS.items()}
    | {name: MeterDataOptions.base_fields[name] for name in OPTIONS},
)

register(
    Act[Job](
        name="map-columns",
        label=LABEL,
        description="Choose one way to give the time, and one to give the energy. The file is then read again, and the "
        "choice is remembered for your files with the same header. The meter and its multiplier are asked for each time.",
        right="meter-data.upload",
        record=JOB,
        subject="job",
        form=MappingForm,
        operation=mappings.map_columns,
        offered=lambda actor, job: is_of_unknown_layout(job) and job.kind == mappings.KIND,
        tone="primary",
        done=DONE,
        template=TEMPLATE,
        context=mapping_page,
    )
)
