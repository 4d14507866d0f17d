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
    TimeField,
    YesNoField,
)
from core.forms.form import (
    Arguments,
    CorrectionForm,
    Form,
    NoArguments,
    PeriodArguments,
    ReadingOptions,
    ReasonForm,
    change_date,
    checked_arguments,
    cleaned,
    correction_reason,
    last_ended_period,
    refuse_unknown,
    today,
)
