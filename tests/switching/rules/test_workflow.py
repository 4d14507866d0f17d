from core.market.workflow import OnTimetable, Within
from core.storage.rulebook import declared_parameters
from registry.participants.performance import ASKED_OF_UTILITY
from switching.models import Attestation, Shortcoming
from switching.models.requests import UTILITY_KINDS
from switching.rules.workflow import SWITCH, TRANSITIONS, State
from switching.workflow.progress import SHORTCOMING_STEPS


def test_the_stages_and_exits_are_the_states_of_a_request_in_order():
    assert [*SWITCH.stages, *SWITCH.exits] == list(State)


def test_nothing_leads_out_of_an_exit_but_the_end_of_a_hindrance():
    assert {state for states, _ in TRANSITIONS.values() for state in states} == {
        *SWITCH.stages,
        State.CANCELLED,
    }


def test_each_limit_is_a_parameter_in_working_days_or_follows_from_the_case():
    for step in SWITCH.steps.values():
        assert not isinstance(step.limit, OnTimetable)
        if isinstance(step.limit, Within):
            assert declared_parameters()[step.limit.parameter].unit == "working days"


def test_each_attestation_has_a_step_that_names_it():
    for kind in Attestation.Kind:
        assert SWITCH[f"switch.signature/{kind}"].task == f"Sign or refuse: {kind.label.lower()}"


def test_each_shortcoming_has_a_step_and_the_utilitys_count_in_its_performance():
    for kind in Shortcoming.Kind:
        assert SWITCH[SHORTCOMING_STEPS[kind]].name.startswith(ASKED_OF_UTILITY) == (kind in UTILITY_KINDS)
