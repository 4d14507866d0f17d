"""Why a step in a reserve case is refused."""

from typing import TypeVar

from core.market.refusals import BadInput, Finding, Refusal

Value = TypeVar("Value")


class WrongStage(Refusal):
    """The step is not open at the stage that the matter has reached."""

    status = 409


class FlagsChanged(Refusal):
    """Newer data changed the flags on which the step would rest."""

    status = 409


class TooEarly(Refusal):
    """Another party's time is still running, or something must come first."""


class OutOfTime(Refusal):
    """The time for the step has passed."""


class NoAppeal(Refusal):
    """Findings under the conformance standards are final."""


class NoGround(Refusal):
    """The facts do not give the manual's ground for the step."""


def recorded(value: Value | None) -> Value:
    """What an earlier step must have stored."""
    if value is None:
        raise WrongStage("An earlier step has not been recorded.")
    return value


def wrong(field: str, message: str) -> BadInput:
    return BadInput("An argument is missing or wrong.", findings=[Finding(message, subject=field)])
