"""The lists of people, their tokens, and what they did."""

from core.administration import queries
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.report import LONG_LIST
from core.forms import CodeField, DateField, Form
from core.models import ApiToken, AuditEntry, Invitation, Membership


class AuditArguments(Form):
    participant = CodeField(required=False, label="For")
    since = DateField(required=False, label="From")
    until = DateField(required=False, label="To")


AUDIT = register(
    Report[AuditEntry](
        name="audit",
        title="Audit trail",
        description="Who did what, and when. Entries can be neither changed nor removed.",
        right="audit.view",
        form=AuditArguments,
        filters={
            "participant": "organisation__code",
            "since": "recorded_at__date__gte",
            "until": "recorded_at__date__lte",
        },
        search=["actor_name", "action", "subject"],
        rows=lambda actor, given: queries.audit_entries(actor),
        counted_up_to=LONG_LIST,
        columns=[
            Column("recorded_at", "When", "moment"),
            Column("actor", "Who", path="actor_name"),
            Column("participant", "For", "code", "organisation__code"),
            Column("channel", "Through"),
            Column("action", "Did"),
            Column("subject", "To"),
            Column("details", "Details", compute=lambda entry: entry.details_text),
        ],
    )
)

_ROLES = Column[Membership | Invitation](
    "roles", "Roles", compute=lambda row: row.roles or row.organisation.roles
)

PEOPLE = register(
    Report[Membership](
        name="people",
        title="People",
        description="Who can sign in, and for which organisation.",
        right="people.manage",
        search=["person__first_name", "person__username", "person__email", "organisation__code"],
        rows=lambda actor, given: queries.memberships(actor),
        columns=[
            ID,
            Column(
                "name", "Name", compute=lambda row: str(row.person), link=lambda row: f"/people/{row.pk}/"
            ),
            Column("email", "E-mail", path="person__email"),
            Column("participant", "Acts for", "code", "organisation__code"),
            _ROLES,
            Column("administrator", "Administrator", "yes-no", "is_administrator"),
            Column("last_signed_in_at", "Last signed in", "moment", "person__last_login"),
        ],
        actions=[Action("Invite a person", "/people/invite/"), Action("Open invitations", "/invitations/")],
    )
)

INVITATIONS = register(
    Report[Invitation](
        name="invitations",
        title="Invitations",
        description="Those that have been mailed and not yet accepted.",
        right="people.manage",
        rows=lambda actor, given: queries.invitations(actor),
        columns=[
            ID,
            Column("email", "E-mail", link=lambda row: f"/invitations/{row.pk}/"),
            Column("participant", "To act for", "code", "organisation__code"),
            _ROLES,
            Column("administrator", "Administrator", "yes-no", "is_administrator"),
            Column("expires_at", "Expires", "moment"),
        ],
        actions=[Action("Invite a person", "/people/invite/")],
        empty="No invitation is open.",
    )
)

TOKENS = register(
    Report[ApiToken](
        name="tokens",
        title="API tokens",
        description="A token lets a program do through the API what you can do on these pages.",
        right="account.use",
        rows=lambda actor, given: queries.tokens(actor),
        columns=[
            ID,
            Column("name", "Name", link=lambda row: f"/tokens/{row.pk}/"),
            Column("read_only", "Read only", "yes-no", "is_read_only"),
            Column("created_at", "Created", "moment", "secret__created"),
            Column("expires_at", "Expires", "moment", "secret__expiry"),
        ],
        actions=[Action("Create a token", "/tokens/new/"), Action("API reference", "/api/v1/docs/")],
        empty="You have no token.",
    )
)
