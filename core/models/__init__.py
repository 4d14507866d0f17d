from core.models.audit import AuditEntry
from core.models.jobs import Job, JobFinding, JobPart, Upload
from core.models.people import ApiToken, Invitation, Membership, Organisation, Person
from core.models.rules import CalendarOverride, ParameterValue

__all__ = [
    "ApiToken",
    "AuditEntry",
    "CalendarOverride",
    "Invitation",
    "Job",
    "JobFinding",
    "JobPart",
    "Membership",
    "Organisation",
    "ParameterValue",
    "Person",
    "Upload",
]
