"""The import kinds `holidays` and `parameters`."""

from core.administration.operations import rules
from core.forms import DateField, Form, TextField, YesNoField
from core.registers.declaration import register_entries


class CalendarForm(Form):
    date = DateField()
    name = TextField(help_text="The holiday's name, or why the day changes.")
    working = YesNoField(
        label="Working day", help_text="No declares a non-working day. Yes makes any day a working one."
    )


class ParameterForm(Form):
    key = TextField(label="Parameter", help_text="Its key, as the rule parameters page shows it.")
    start_date = DateField(label="In force from", help_text="Earlier days keep the value then in force.")
    value = TextField(max_length=100, help_text="In the parameter's own unit.")
    citation = TextField(max_length=300, help_text="The regulation and clause that set the value.")
    assumed = YesNoField(required=False, help_text="Yes if the value was not read in a regulation.")


register_entries(
    name="holidays",
    title="Calendar changes",
    entry_title="Change a day",
    description="Declare a non-working day, or cancel one. Working-day deadlines follow the change.",
    right="rules.change",
    report="calendar",
    entry_form=CalendarForm,
    entry_class=rules.CalendarEntry,
    operation=rules.amend_calendar,
    example={"date": "2027-01-02", "name": "Additional special non-working day", "working": "no"},
)

register_entries(
    name="parameters",
    title="Parameter values",
    entry_title="Add a later value",
    description="Give a rule parameter a new value from a date. A value with the same date corrects it.",
    right="rules.change",
    report="parameters",
    entry_form=ParameterForm,
    entry_class=rules.ParameterEntry,
    operation=rules.add_parameter_values,
    example={
        "key": "switch.notice",
        "start_date": "2027-06-26",
        "value": "5",
        "citation": "Retail Rules 3.2.2.1",
    },
)
