from core.catalogue import Menu, register

register(
    Menu(
        "Rules and dates",
        80,
        {
            "/timetable/": "Timetable",
            "/switch-dates/": "Switch dates",
            "/calendar/": "Calendar",
            "/parameters/": "Rule parameters",
            "/rehearsals/": "Rehearsals",
        },
    )
)
register(
    Menu(
        "Organisation",
        90,
        {
            "/jobs/": "Uploads and jobs",
            "/amendments/": "Changes and corrections",
            "/notes/": "Notes",
            "/people/": "People",
            "/tokens/": "API tokens",
            "/webhooks/": "Webhooks",
            "/audit/": "Audit trail",
        },
    )
)
