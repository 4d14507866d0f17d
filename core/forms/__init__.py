"""One form defines an input for its page, its API route, its command line and its file."""

from core.forms.fields import (
    ChoiceField,
    CodeField,
    CountField,
    DateField,
    Flag,
    LongTextField,
    ManyChoicesField,
    MomentField,
    NumberField,
    PairsField,
    PeriodField,
    TextField,
    YesNoField,
)
from core.forms.form import (
    Arguments,
    Form,
    NoArguments,
    PeriodArguments,
    ReadingOptions,
    ReasonForm,
    checked_arguments,
    cleaned,
    last_ended_period,
    refuse_unknown,
    today,
)
