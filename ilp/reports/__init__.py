from ilp.reports import compensation  # noqa: F401
