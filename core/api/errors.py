"""Every error of the API has one shape."""

from dataclasses import asdict
from typing import Any

from rest_framework.exceptions import APIException
from rest_framework.response import Response
from rest_framework.views import exception_handler

from core.refusals import Refusal


def error_body(refusal: Refusal, code: str = "") -> dict[str, Any]:
    return {
        "code": code or refusal.code,
        "message": str(refusal),
        "clause": refusal.clause,
        "remedy": refusal.remedy,
        "findings": [asdict(finding) for finding in refusal.findings],
    }


def explain(problem: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(problem, Refusal):
        return Response(error_body(problem), problem.status)
    response = exception_handler(problem, context)
    if response is not None and isinstance(problem, APIException):
        response.data = error_body(Refusal(str(problem.detail)), problem.default_code.replace("_", "-"))
    return response
