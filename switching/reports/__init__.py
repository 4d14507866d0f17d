from switching.reports import cases, requests  # noqa: F401
