"""Every error of the API has one shape."""

from typing import Any

from rest_framework.exceptions import APIException
from rest_framework.response import Response
from rest_framework.views import exception_handler

from core.market.refusals import Refusal


def explain(problem: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(problem, Refusal):
        return Response(problem.as_json(), problem.status)
    response = exception_handler(problem, context)
    if response is not None and isinstance(problem, APIException):
        response.data = Refusal(str(problem.detail)).as_json() | {
            "code": problem.default_code.replace("_", "-")
        }
    return response
