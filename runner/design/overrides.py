"""Hydra's override grammar, read into the levels of each key."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import QuotedString, RangeSweep
from hydra.errors import HydraException

from ...sim import InputError

Levels = dict[str, list[Any]]

MAX_CELLS = 200_000

# These are never factors, so their text needs no quoting and `name=007` keeps its zeros.
_VERBATIM = ("name", "store", "runner.address", "tracking.uri")
_KEY = re.compile(r"\+{0,2}([A-Za-z_][\w./-]*)")
_SYNTAX = re.compile(r"""[\[{'"]|(range|choice|sort|shuffle)\(""")


def parse_overrides(overrides: Iterable[str]) -> Levels:
    """Of two overrides of one key the later holds, as in Hydra."""
    levels: Levels = {}
    for override in overrides:
        if not isinstance(override, str):
            raise InputError(f"an override is a string such as 'policy=append', not {override!r}")
        left, equals, text = override.partition("=")
        key = _KEY.fullmatch(left.strip())
        if not (key and equals):
            shown = re.sub(r"://.*@", "://***@", left)
            raise InputError(f"{shown!r} is not an override; write key=value or key=value,value")
        name = key[1].replace("/", ".")
        levels[name] = [_unquoted(text)] if name in _VERBATIM else parse_levels(name, text)
    return levels


def parse_levels(key: str, text: str) -> list[Any]:
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except HydraException as error:
        if not _SYNTAX.match(text):
            return text.split(",")  # a path with characters that the grammar lacks
        raise InputError(f"{key}={text} cannot be read: {str(error).splitlines()[0]}") from None
    value = override.value()
    if isinstance(value, RangeSweep):
        return _range(key, value)
    if not override.is_sweep_override():
        return [_plain(value)]
    if not override.is_choice_sweep():
        raise InputError(f"{key}={text}: give the levels as a list a,b,c or as range(start,stop)")
    return [_plain(level) for level in islice(override.sweep_iterator(), MAX_CELLS + 1)]


def format_value(value: object) -> str:
    """A value as the grammar would read it back."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{format_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(format_value, value)) + "]"
    if not isinstance(value, str):
        return repr(value)
    if re.fullmatch(r"[\w./:-]+", value) and parse_levels("", value) == [value]:
        return value
    return "'" + value.replace("'", "\\'") + "'"


def _range(key: str, sweep: RangeSweep) -> list[Any]:
    """The levels before `stop`. Hydra's own arithmetic lets range(0,0.4,0.1) reach 0.4."""
    bounds = sweep.start, sweep.stop, sweep.step
    start, stop, step = (Decimal(str(bound)) for bound in bounds)
    if not (step and all(bound.is_finite() for bound in (start, stop, step))):
        raise InputError(f"{key}: a range needs finite bounds and a step other than 0")
    count = ((stop - start) / step).to_integral_value("ROUND_CEILING")
    if not 0 < count <= MAX_CELLS:
        raise InputError(f"{key}: the range must have 1 to {MAX_CELLS:,} levels, not {count:,}")
    kind = int if all(isinstance(bound, int) for bound in bounds) else float
    return [kind(start + number * step) for number in range(int(count))]


def _plain(value: Any) -> Any:
    if isinstance(value, QuotedString):
        return value.text
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _unquoted(text: str) -> str | None:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return None if text == "null" else text
