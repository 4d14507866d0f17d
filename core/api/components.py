"""Moves each named schema into the OpenAPI document's components, so that it stands there once."""

import re
from collections import defaultdict
from typing import Any

Schema = dict[str, Any]
_NAME = "x-component"


def named(name: str, schema: Schema) -> Schema:
    """A name that two different schemas ask for is given to neither."""
    words = re.findall(r"[A-Za-z0-9]+", name)
    return schema | {_NAME: "".join(word[0].upper() + word[1:] for word in words)}


def _bare(schema: Schema) -> Schema:
    """Its description belongs to the place where it is used, unless it is an object."""
    left_out = (_NAME,) if "properties" in schema else (_NAME, "description")
    return {key: value for key, value in schema.items() if key not in left_out}


def _gather(node: object, found: dict[str, list[Schema]]) -> None:
    if isinstance(node, dict) and _NAME in node:
        if _bare(node) in found[node[_NAME]]:
            return
        found[node[_NAME]].append(_bare(node))
    for inner in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        _gather(inner, found)


def with_components(document: Schema) -> Schema:
    found: dict[str, list[Schema]] = defaultdict(list)
    _gather(document, found)
    shared = {name: schemas[0] for name, schemas in sorted(found.items()) if len(schemas) == 1}

    def referring(node: Any) -> Any:
        if isinstance(node, list):
            return list(map(referring, node))
        if not isinstance(node, dict):
            return node
        if (name := node.get(_NAME)) in shared:
            own = {key: node[key] for key in node.keys() - shared[name].keys() - {_NAME}}
            return {"$ref": f"#/components/schemas/{name}", **own}
        return {key: referring(value) for key, value in node.items() if key != _NAME}

    result: Schema = referring(document)
    result["components"].setdefault("schemas", {}).update(referring(shared))
    return result
