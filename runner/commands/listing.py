"""`deadhead list`."""

from ...analysis import CELL, REPLICATION
from ...analysis.store import Store, current
from ...sim import InputError, suggestion
from ..console import command, out, plural
from ..design import REQUIRED, Catalog, Resolver, Template, format_value

_TITLES = {"scenario": "Scenarios", "policy": "Policies", "experiment": "Experiments"}


def list_all(store: Store, catalog: Catalog) -> int:
    for group, title in _TITLES.items():
        names = sorted(catalog.files(group))
        _print_section(title, {name: catalog.description(group, name) for name in names})
    stored = {}
    for name in store.names():
        sweep = store.sweep(name)
        rows = sweep.read(lambda rows: rows.select(CELL, REPLICATION).unique())
        rows = current(rows, sweep.record())
        cells = plural(rows[CELL].n_unique(), "cell")
        stored[name] = f"{cells}, {plural(rows.height, 'replication')}"
    _print_section(f"Sweeps in {store.shown}", stored or {"none": ""})
    out.print(f"The keys of a scenario or policy: {command('list', 'regions')}")
    return 0


def list_keys(name: str, catalog: Catalog) -> int:
    """The keys of a scenario or policy with their defaults, or the file of an experiment."""
    groups = [group for group in _TITLES if name in catalog.files(group)]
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


def _keys(catalog: Catalog, group: str, name: str) -> dict[str, str]:
    keys = {}
    for key, (_, value) in Resolver(catalog).defaults(group, name, {}).items():
        value = value.value if isinstance(value, Template) else value
        keys[key] = "(required)" if value is REQUIRED else format_value(value)
        if value in list(parts := catalog.files(key.replace(".", "/"))):
            keys[key] += f"  (of {', '.join(sorted(parts))})"
    return keys


def _print_section(title: str, entries: dict[str, str]) -> None:
    out.print(title, style="bold")
    width = max(map(len, entries), default=0)
    for name, text in entries.items():
        out.print(f"  {name:{width}}  {text}".rstrip())
    out.print()
