"""Carries over, from the period's run before, each grid point whose basis has not changed."""

import hashlib
import json
from collections.abc import Collection, Mapping

import numpy as np
from django.db import connection
from django.db.models import Model

from core.storage.bulk import array_literal
from settlement.models import FacilityQuantity, Quantity, Run, RunPoint
from settlement.models.carried import CarriedBytes
from settlement.rules.gesq import Basis

# Raise this when a basis would give another result, so that no run takes over figures of the old method.
METHOD = 1


def fingerprint(point: RunPoint, basis: Basis, parameters: Mapping[str, str]) -> str:
    """Of all that a point's results, and their place in the totals, depend on."""
    facts = [
        METHOD,
        point.du_id,
        point.embedded_days or point.has_embedded_generation,
        point.region,
        parameters,
    ]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
    for values in vars(basis).values():
        digest.update(np.ascontiguousarray(values, "<i8").data)
    return digest.hexdigest()


def carry_points(run: Run, fingerprints: Mapping[int, str]) -> set[int]:
    """Give the run those of the grid points that had the same fingerprint before, and return them."""
    if run.before is None:
        return set()
    earlier = run.before.points.values_list("grid_point", "fingerprint")
    unchanged = {point for point, known in earlier if fingerprints.get(point) == known}
    _copy(RunPoint, run, unchanged)
    return unchanged


def carried_points(run: Run) -> set[int]:
    return set(run.points.exclude(carried_from=None).values_list("grid_point", flat=True))


def carry_results(run: Run, grid_points: Collection[int]) -> None:
    _copy(Quantity, run, grid_points)
    _copy(FacilityQuantity, run, grid_points)


def _copy(model: type[Model], run: Run, grid_points: Collection[int]) -> None:
    if run.before is None or not grid_points:
        return
    anew = {"run_id": "%(run)s", "carried_from_id": "COALESCE(carried_from_id, id)"}
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = [str(field.column) for field in fields if not isinstance(field, CarriedBytes)]
    table = model._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} ({', '.join(columns)})"
            f" SELECT {', '.join(anew.get(column, column) for column in columns)} FROM {table}"
            " WHERE run_id = %(before)s AND grid_point_id = ANY(%(points)s::bigint[]) ORDER BY id",
            {"run": run.pk, "before": run.before.pk, "points": array_literal(list(grid_points))},
        )
