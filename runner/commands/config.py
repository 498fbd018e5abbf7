"""`deadhead run --cfg job`, which prints every key of each cell."""

from dataclasses import asdict
from typing import Any

import yaml

from ...analysis.store import public
from ..design import TARGET, Design, Spec, scalar


def print_config(design: Design) -> int:
    """Print a YAML document for each cell, with every key filled in."""
    settings: dict[str, Any] = asdict(design.settings) | {"show": list(design.settings.show)}
    if uri := settings["tracking"]["uri"]:
        settings["tracking"]["uri"] = public(uri)
    documents = [
        {"scenario": _nested(cell.scenario), "policy": _nested(cell.policy), "seed": cell.seed}
        | {"measure": [code.reference for code in cell.measures] or None}
        | settings
        for cell in design.cells
    ]
    dumper = type("Plain", (yaml.SafeDumper,), {"ignore_aliases": lambda *_: True})
    print(yaml.dump_all(documents, Dumper=dumper, sort_keys=False, allow_unicode=True), end="")
    return 0


def _nested(value: Any) -> Any:
    if isinstance(value, Spec):
        return {TARGET: value.code.reference} | _nested(value.values)
    if isinstance(value, dict):
        return {key: _nested(item) for key, item in value.items()}
    return list(map(_nested, value)) if isinstance(value, list | tuple) else scalar(value)
