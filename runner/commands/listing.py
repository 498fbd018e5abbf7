"""`deadhead list`, which shows the scenarios, policies, experiments and stored sweeps."""

import textwrap
from itertools import groupby
from typing import Any, Literal, get_args, get_origin

from ...analysis import CELL, REPLICATION
from ...analysis.store import Store, current
from ...sim import InputError, suggestion
from ..console import out, plural
from ..design import REQUIRED, TARGET, Catalog, Resolver, Template, format_value, modules_behind
from .meanings import meaning

_TITLES = {"scenario": "Scenarios", "policy": "Policies", "experiment": "Experiments"}
_FAMILIES = {
    "auctions": "truckload, auctions",
    "reoptimisation": "truckload, re-planning",
    "truckload": "truckload, rules",
    "waves": "waves",
    "anticipate": "waves",
    "dispatch_priced": "waves",
    "accept_greedy": "service calls",
    "accept_priced": "service calls",
    "routing": "tours (solomon)",
    "external": "any problem",
    "hindsight": "loads, waves",
}
_OWN, _WIDTH, _WIDEST_DEFAULT = "your own", 100, 14


def list_all(store: Store, catalog: Catalog) -> int:
    _describe("scenario", catalog)
    _print_names("Policies", [(_family(name, catalog), name) for name in catalog.files("policy")])
    parted = (name.rpartition("/") for name in catalog.files("experiment"))
    _print_names("Experiments", [(folder + slash, name) for folder, slash, name in parted])
    stored = {}
    for name in store.names():
        sweep = store.sweep(name)
        rows = sweep.read(lambda rows: rows.select(CELL, REPLICATION).unique())
        rows = current(rows, sweep.record())
        cells = plural(rows[CELL].n_unique(), "cell")
        stored[name] = f"{cells}, {plural(rows.height, 'replication')}"
    if stored:
        _print_section(f"Sweeps in {store.shown}", stored)
    else:
        out.print(f"Sweeps in {store.shown}: none\n")
    out.print("Add a name to see its keys, or `policies` or `experiments` to see a line on each.")
    return 0


def list_keys(name: str, catalog: Catalog) -> int:
    """Print the keys of a scenario, policy or experiment, or describe all choices of a group."""
    groups = [group for group in _TITLES if name in catalog.files(group)]
    for group, title in _TITLES.items():
        if not groups and name in (group, title.lower()):
            _describe(group, catalog)
            return 0
    if not groups:
        known = [choice for group in _TITLES for choice in catalog.files(group)]
        raise InputError(f"nothing is called {name}. {suggestion(name, known)}")
    for group in groups:
        if group == "experiment":
            keys = {key: format_value(value) for key, value in catalog.load(group, name).items()}
        else:
            keys = _keys(catalog, group, name)
        _print_section(f"{group}={name}: {catalog.description(group, name)}", keys)
    return 0


def described_keys(catalog: Catalog, group: str, name: str) -> dict[str, tuple[str, str]]:
    """Return each key of a scenario or policy, with its default and its meaning."""
    resolver, keys = Resolver(catalog), {}
    for key, (kind, value) in resolver.defaults(group, name, {}).items():
        value = value.value if isinstance(value, Template) else value
        text = meaning(resolver.classes[key.rpartition(".")[0]], key)
        choices = sorted(catalog.files(key.replace(".", "/"))) or _literals(kind)
        text += f". Choices: {', '.join(choices)}" if choices else ""
        keys[key] = "(required)" if value is REQUIRED else format_value(value), text
    return keys


def _literals(kind: Any) -> list[str]:
    if get_origin(kind) is Literal:
        return list(map(str, get_args(kind)))
    return [choice for part in get_args(kind) for choice in _literals(part)]


def _keys(catalog: Catalog, group: str, name: str) -> dict[str, str]:
    keys = described_keys(catalog, group, name)
    width = min(_WIDEST_DEFAULT, max((len(default) for default, _ in keys.values()), default=0))
    indent = max(map(len, keys), default=0) + width + 6
    return {
        key: f"{default:{width}}  "
        + f"\n{'':{indent}}".join(textwrap.wrap(text, max(40, _WIDTH - indent)))
        for key, (default, text) in keys.items()
    }


def _family(name: str, catalog: Catalog) -> str:
    """Find a policy's heading in the list from the path of its class, without importing it."""
    try:
        module, _, member = str(catalog.load("policy", name).get(TARGET)).rpartition(".")
    except InputError:
        return _OWN
    parts = {part for file in modules_behind(module, member) for part in file[:-3].split("/")}
    return next((family for part, family in _FAMILIES.items() if part in parts), _OWN)


def _describe(group: str, catalog: Catalog) -> None:
    names = sorted(catalog.files(group))
    _print_section(_TITLES[group], {name: catalog.description(group, name) for name in names})


def _print_names(title: str, names: list[tuple[str, str]]) -> None:
    """Print pairs of a heading and a name, with all names of a heading together."""
    width = max(len(heading) for heading, _ in names)
    lines = {
        heading: textwrap.fill(" ".join(sorted(name for _, name in own)), _WIDTH - width - 4)
        for heading, own in groupby(sorted(names), lambda entry: entry[0])
    }
    indent = "\n" + " " * (width + 4)
    _print_section(title, {heading: text.replace("\n", indent) for heading, text in lines.items()})


def _print_section(title: str, entries: dict[str, str]) -> None:
    out.print(title, style="bold")
    width = max(map(len, entries), default=0)
    for name, text in entries.items():
        out.print(f"  {name:{width}}  {text}".rstrip())
    out.print()
