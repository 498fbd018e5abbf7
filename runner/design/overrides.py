"""Reads overrides in Hydra's grammar into the levels of each key, and fills in `${...}`."""

import math
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from functools import cache
from itertools import islice
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, IntervalSweep, QuotedString
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ...sim import InputError
from .inputs import leaves, map_leaves

Levels = dict[str, list[Any]]

MAX_CELLS = 200_000
FUNCTION = re.compile(r"(range|choice|sort|shuffle|glob|interval|tag|int|float|str|bool)\(")

# These are never factors, so their text needs no quoting and `name=007` keeps its zeros.
_VERBATIM = ("name", "store", "runner.address", "tracking.uri")
QUESTION_KEYS = ("search.minimize", "search.maximize", "search.require")
_ITEM = re.compile(r"""(?:'[^']*'|"[^"]*"|[^,])+""")
_KEY = re.compile(r"(~|\+{0,2})([A-Za-z_][\w./-]*)")
_EQUIVALENTS = {
    "launcher": "use runner.cpus=N, runner.address=auto or runner.backend=inline",
    "sweeper": "every run is a full sweep; use deadhead search, or call sweep() in Optuna's loop",
    "run": "results go to store=DIR",
    "sweep": "results go to store=DIR",
    "job": "a sweep is named by name=NAME",
    "searchpath": "give a folder of your own YAML as --config-dir DIR",
    "mode": "every run is a sweep",
}
_OPENING = re.compile(r"(?<!\\)\$\{")
_REFERENCE = re.compile(r"(?<!\\)\$\{\s*(\.?[A-Za-z_][\w.]*)\s*\}")


class Level(Enum):
    DELETED = "~"  # by `~key`: the key has its default, whatever an experiment or preset says


@dataclass(frozen=True)
class Interval:
    """A continuous range, for a search."""

    low: float
    high: float
    whole: bool  # as int(interval(a,b)) asks
    log: bool  # as tag(log,interval(a,b)) asks


def parse_overrides(overrides: Iterable[str]) -> Levels:
    """Return the levels of each key. Of two overrides of one key, the later wins as in Hydra."""
    levels: Levels = {}
    for override in overrides:
        if not isinstance(override, str):
            raise InputError(f"an override is a string such as 'policy=append', not {override!r}")
        left, equals, text = override.partition("=")
        key = _KEY.fullmatch(left.strip())
        if not (key and (equals or key[1] == "~")):
            shown = re.sub(r"://.*@", "://***@", left)
            raise InputError(f"{shown!r} is not an override; write key=value or key=value,value")
        name = key[2].replace("/", ".")
        refuse_hydras_own(name)
        if key[1] == "~":
            levels[name] = [Level.DELETED]
        elif name in _VERBATIM:
            levels[name] = [templated(_unquoted(text), name)]
        elif name in QUESTION_KEYS:  # a list of texts that need no quotes, whatever their signs
            listed = "" if text == "null" else text.removeprefix("[").removesuffix("]")
            levels[name] = [[_unquoted(item.strip()) for item in _ITEM.findall(listed)]]
        else:
            levels[name] = parse_levels(name, text)
    return levels


def refuse_hydras_own(key: str, where: str = "") -> None:
    group, section, *_ = f"{key}.".split(".")
    if group == "hydra":
        instead = _EQUIVALENTS.get(section, "deadhead has no settings of Hydra's own")
        raise InputError(f"{where}{key} does not apply here: {instead}")


def parse_levels(key: str, text: str) -> list[Any]:
    """Return the levels in a text. A `glob(...)` stays one level until it is expanded."""
    try:
        override = _parser().parse_override(f"key={text}")
    except HydraException as error:
        if not (FUNCTION.match(text) or text.startswith(tuple("[{'\""))):
            # A path with characters that the grammar lacks.
            return [templated(level, key) for level in text.split(",")]
        reason = _quoting_advice(key, text) or str(error).splitlines()[0].rpartition("): ")[2]
        raise InputError(f"{key}={text} cannot be read: {reason}") from None
    if isinstance(value := override.value(), Glob):
        return [value]
    if isinstance(value, IntervalSweep):
        low, high = value.start or 0.0, value.end or 0.0
        found = Interval(low, high, isinstance(value.start, int), "log" in value.tags)
        if not (0 if found.log else -math.inf) < found.low < found.high < math.inf:
            ends = "finite ends, the lower first, and above 0 for a log"
            raise InputError(f"{key}={text}: an interval needs {ends}")
        return [found]
    levels = override.sweep_iterator() if override.is_sweep_override() else [value]
    return [templated(_plain(level), key) for level in islice(levels, MAX_CELLS + 1)]


def format_value(value: object, quote: str = "'") -> str:
    """Write a value so that the override grammar reads it back."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, dict):
        entries = (f"{key}:{format_value(item, quote)}" for key, item in value.items())
        return "{" + ",".join(entries) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(format_value(item, quote) for item in value) + "]"
    if not isinstance(value, str):
        return repr(value)
    if re.fullmatch(r"[\w./:-]+", value, re.ASCII) and parse_levels("", value) == [value]:
        return value
    return quote + value.replace(quote, f"\\{quote}").replace("${", "\\${") + quote


def format_override(key: str, value: object) -> str:
    return f"~{key}" if value is Level.DELETED else f"{key}={format_value(value)}"


@cache
def _parser() -> OverridesParser:
    parser = OverridesParser.create()
    parser.functions.functions["range"] = _range
    return parser


def _range(start: float, stop: float | None = None, step: float = 1) -> ChoiceSweep:
    """The levels before `stop`, written out.

    Hydra's own arithmetic lets range(0,0.4,0.1) reach 0.4, and sorts range(10,0,-3) to 3, 6, 9, 12.
    """
    bounds = (0, start, step) if stop is None else (start, stop, step)
    first, end, stride = (Decimal(str(bound)) for bound in bounds)
    if not (stride and all(bound.is_finite() for bound in (first, end, stride))):
        raise ValueError("a range needs finite bounds and a step other than 0")
    count = ((end - first) / stride).to_integral_value("ROUND_CEILING")
    if not 0 < count <= MAX_CELLS:
        raise ValueError(f"the range must have 1 to {MAX_CELLS:,} levels, not {count:,}")
    kind = int if all(isinstance(bound, int) for bound in bounds) else float
    return ChoiceSweep(list=[kind(first + number * stride) for number in range(int(count))])


def _quoting_advice(key: str, text: str) -> str | None:
    """Show how to write a mapping or list whose texts the grammar takes only in quotes."""
    items = [item.strip() for item in text[1:-1].split(",")]
    meant: Any = items if text[0] + text[-1] == "[]" else None
    if text[0] + text[-1] == "{}" and all(re.match(r"\w+ *:", item) for item in items):
        pairs = (item.partition(":") for item in items)
        meant = {name.strip(): _unquoted(value.strip()) for name, _, value in pairs}
    if meant is None or {"[", "{"} & set(text[1:]):
        return None
    mended = shlex.quote(f"{key}=" + format_value(meant, '"'))
    return f"texts with brackets or accents need quotes of their own. Write {mended}"


def _plain(value: Any) -> Any:
    return map_leaves(value, lambda leaf: leaf.text if isinstance(leaf, QuotedString) else leaf)


def _map_texts(value: Any, change: Callable[[str], str]) -> Any:
    return map_leaves(value, lambda it: change(it) if isinstance(it, str) and "${" in it else it)


def _unquoted(text: str) -> str | None:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return None if text == "null" else text


@dataclass(frozen=True)
class Template:
    """A value that holds `${...}`. It is filled in for each cell, as it may name a factor."""

    value: Any
    origin: str


class UnknownKeyError(KeyError):
    pass


def templated(value: Any, origin: str) -> Any:
    """A Template if the value needs one, and otherwise the value with each `\\${` made `${`."""
    if any(_OPENING.search(text) for text in leaves(value, str)):
        return Template(value, origin)
    return _map_texts(value, lambda text: text.replace("\\${", "${"))


def fill(key: str, value: Any, look_up: Callable[[str], Any], trail: tuple[str, ...] = ()) -> Any:
    """Return a key's value with each `${...}` filled in.

    `look_up` gives the value of another key, and raises UnknownKeyError if there is no such key.
    """
    if not isinstance(value, Template):
        return value
    if key in trail:
        raise InputError(f"{value.origin}: {' → '.join([*trail, key])} refer to each other")
    found: dict[str, Any] = {}

    def renamed(match: re.Match[str]) -> str:
        """OmegaConf cannot hold `policy` as a name and `policy.x` at once, so keys get numbers."""
        sibling = f"{key.rpartition('.')[0]}.{match[1].lstrip('.')}".lstrip(".")
        for name in [sibling] if match[1].startswith(".") else [match[1], sibling]:
            try:
                named = fill(name, look_up(name), look_up, (*trail, key))
            except UnknownKeyError:
                continue
            found[f"_{len(found)}"] = _map_texts(named, lambda text: text.replace("${", "\\${"))
            return f"${{_{len(found) - 1}}}"
        raise InputError(f"{value.origin}: Interpolation key '{match[1]}' not found")

    written = _map_texts(value.value, lambda text: _REFERENCE.sub(renamed, text))
    setup_globals()  # for ${now:...}
    try:
        filled: Any = OmegaConf.to_container(
            OmegaConf.create(found | {"it": written}), resolve=True
        )
    except OmegaConfBaseException as error:
        raise InputError(f"{value.origin}: {str(error).splitlines()[0]}") from None
    return filled["it"]


def no_keys(key: str) -> Any:
    raise UnknownKeyError(key)
