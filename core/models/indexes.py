from django.contrib.postgres.indexes import GinIndex, OpClass
from django.db.models.functions import Upper


def searchable(*fields: str, name: str) -> GinIndex:
    """Serves a list's search, which looks for a word anywhere in any of the fields."""
    return GinIndex(*(OpClass(Upper(field), "gin_trgm_ops") for field in fields), name=name)
