from core.models.amendments import Amendment, AmendmentEffect, DatedFact
from core.models.audit import AuditEntry
from core.models.jobs import ColumnMapping, Heartbeat, Job, JobFinding, JobPart, Upload
from core.models.notes import Note
from core.models.notices import AnsweredCall, Deadline, Document, Notice, Outgoing, Restoration, Webhook
from core.models.people import ApiToken, Arm, Invitation, Membership, Organisation, Person
from core.models.rehearsals import Rehearsal, RehearsalLine
from core.models.rules import CalendarOverride, ParameterValue
from core.models.views import SavedView
