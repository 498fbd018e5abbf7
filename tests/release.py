"""What a release offers, found through its public interface alone.

At a release, `python tests/release.py tests/promises/COMMIT` writes what later ones are held to.
After a correction, `python tests/release.py --corrected REASON RUN...` pins the runs' new results.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import math
import re
import shutil
import sqlite3
import sys
import tarfile
import tempfile
import zlib
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from deadhead import analysis
from deadhead.runner import simulate, sweep
from deadhead.sim import InputError

ROOT = Path(__file__).resolve().parents[1]
PROMISES = ROOT / "tests/promises"
RELEASES = "bc3ab93", "1fee824"  # oldest first
CORRECTED = PROMISES / "corrected.json"
PACKAGES = "runner", "analysis", "policies", "sim", "sim.truckload", "sim.routing"
TOWN = "scenario=mine.py:Town scenario.vehicles=4 scenario.sites=sites.csv"
ROADS, RANDOM = "scenario.matrix=roads.csv", "scenario.travel_cv=0.3"
RUSH_HOURS = f"scenario.speed_by_hour=[{','.join(['1.2'] * 7 + ['0.6'] * 3 + ['1'] * 14)}]"
FLEET, DIVERSION = "scenario.fleet=fleet.csv scenario.cooled=true", "scenario.diversion=true"
MARKET = "scenario=triangle scenario.warmup_days=0.2 scenario.days=0.5 scenario.history_days=2"
# A world is the scenario of its name, unless it names another. Each is long enough for a policy to
# learn once, and to act on it.
WORLDS = {
    "regions": "scenario.learning_periods=1 scenario.period_days=1.5 scenario.days=0.7",
    "unit_square": "scenario.jobs=60 scenario.advance_notice=0.3 scenario.response_time=0.2",
    "triangle": "scenario.warmup_days=2 scenario.period_days=2 scenario.days=1",
    "grid": "scenario.warmup_days=2 scenario.period_days=2 scenario.days=1",
    "random_network": "scenario.nodes=4 scenario.warmup_days=0.15 scenario.days=0.05",
    "ols": "scenario.warmup_days=0.1 scenario.days=0.03",
    "trips": "scenario.file=trips.csv scenario.vehicles=3 scenario.resample=true",
    "solomon": "scenario.customers=25",
    "waves": "scenario.customers=30 scenario.requests_per_epoch=6",
    "open_market": f"{MARKET} scenario.market=open",
    "virtual_market": f"{MARKET} scenario.market=virtual",
    "ols_diversion": f"scenario=ols scenario.warmup_days=0.02 scenario.days=0.01 {DIVERSION}",
    "carrier": f"scenario=trips scenario.file=orders.csv {ROADS} scenario.fleet=fleet.csv "
    "scenario.end=2025-03-03T07:30",
    "town": TOWN,
    "town_diversion": f"{TOWN} {DIVERSION}",
    "town_roads": f"{TOWN} {ROADS}",
    "town_rush_hours": f"{TOWN} {RUSH_HOURS}",
    "town_random": f"{TOWN} {RANDOM}",
    "town_shifts": f"{TOWN} scenario.fleet=shifts.csv",
    "town_kinds": f"{TOWN} scenario.fleet=kinds.csv scenario.cooled=true",
    "town_roads_random": f"{TOWN} {ROADS} {RANDOM} {DIVERSION} scenario.deadline=pickup",
    "town_no_return": f"{TOWN} {FLEET} {RANDOM} {DIVERSION} scenario.return_to_base=false",
    "town_everything": f"{TOWN} {FLEET} {ROADS} {RUSH_HOURS} {RANDOM} {DIVERSION}",
}
STORED = {
    "papers": "scenario=unit_square scenario.jobs=30 scenario.slack=1,2 policy=append,my_my",
    "own": "scenario=trips scenario.file=trips.csv scenario.vehicles=2 scenario.resample=true "
    "policy=insert,mine.py:Nearest",
}


def printed(*arguments):
    (command,) = entry_points(group="console_scripts", name="deadhead")
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        command.load()(arguments)
    return text.getvalue()


def presets(group):
    pattern = "**/*.yaml" if group == "experiment" else "*.yaml"
    folder = ROOT / "conf" / group
    return sorted(str(path.relative_to(folder).with_suffix("")) for path in folder.glob(pattern))


@cache
def keys(name):
    """Of a scenario or policy, with their defaults."""
    return dict(re.findall(r"^ +((?:scenario|policy)\.\S+) +(\S+)", printed("list", name), re.M))


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", printed(command, "--help"))))


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def member(thing):
    """A constant's value, a function's parameters, or a class's public attributes with theirs."""
    if not callable(thing):
        return repr(thing)
    if not isinstance(thing, type):
        return signature(getattr(thing, "py_func", thing))
    inherited = {*dir(tuple), *dir(str), *dir(Exception)}
    names = {*dir(thing), *getattr(thing, "__annotations__", ())} - inherited
    found = {name: getattr(thing, name, None) for name in sorted(names) if name[0] != "_"}
    members = {
        name: signature(it) if inspect.isfunction(it) else None for name, it in found.items()
    }
    if dataclasses.is_dataclass(thing) or hasattr(thing, "_fields"):
        members["()"] = signature(thing)
    return members


def short_run(run):
    """One replication of a run, which is named by its world and its policy."""
    world, policy = run.split()
    keys = WORLDS[world].split()
    if not keys[0].startswith("scenario="):
        keys.insert(0, f"scenario={world}")
    with contextlib.chdir(PROMISES / "inputs"):
        return simulate(*keys, f"policy={policy}")


def results_of(one):
    """The metrics, and a checksum for each column of the records."""
    metrics = {key: None if math.isnan(value) else value for key, value in one.metrics.items()}
    tables = {
        name: {column.name: _checksum(column) for column in table}
        for name, table in one.tables.items()
    }
    return {"metrics": metrics, "config": list(one.config), **tables}


def _checksum(column):
    """A sum in which each row has its own weight, so that the order of the rows counts too."""
    if column.dtype.is_numeric():
        values = column.cast(float).fill_null(-1.0).to_numpy()
    else:
        values = [zlib.crc32(str(value).encode()) % 1000 for value in column]
    return float(f"{np.dot(values, np.sqrt(1 + np.arange(len(column)))):.12g}")


def read(path):
    return json.loads(path.read_text())


def _write(path, content):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def analysis_columns(rows):
    tables = {
        "summarize": analysis.summarize(rows, "cost_per_job"),
        "compare": analysis.compare(rows, "cost_per_job", "append"),
        "best": analysis.best(rows, "cost_per_job"),
        "effects": analysis.effects(rows, "cost_per_job", "policy"),
        "anova": analysis.anova(rows, "cost_per_job"),
    }
    return {name: table.columns for name, table in tables.items()}


def _write_store(archive):
    """Two sweeps, one of them with a file and a policy of the user's, and the rows as loaded."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copy(ROOT / "examples/trips.csv", "trips.csv")
        shutil.copy(ROOT / "examples/truckload_policy.py", "mine.py")
        for name, overrides in STORED.items():
            sweep(*overrides.split(), f"name={name}", "replications=6")
            analysis.load(name, timing=True).write_parquet(f"{name}.parquet")
        with contextlib.closing(sqlite3.connect("results/mlflow.db")) as database:
            database.execute("VACUUM")
        with tarfile.open(archive, "w:xz") as tar:
            for path in sorted(Path().iterdir()):
                tar.add(
                    path, filter=lambda it: it.replace(uid=0, gid=0, uname="", gname="", deep=False)
                )
        return analysis_columns(analysis.load("papers"))


def record(folder):
    folder.mkdir(parents=True, exist_ok=True)
    packages = {name: import_module(f"deadhead.{name}") for name in PACKAGES}
    commands = re.findall(r"^ {4}(\w+)", printed("--help"), re.MULTILINE)
    interface = {
        "names": {
            f"{package}.{name}": member(getattr(module, name))
            for package, module in packages.items()
            for name in module.__all__
        },
        "flags": {command: flags(command) for command in commands},
        "keys": {name: keys(name) for name in presets("scenario") + presets("policy")},
        "experiments": presets("experiment"),
        "columns": _write_store(folder / "store.tar.xz"),
    }
    _write(folder / "interface.json", interface)
    results = {}
    for run in map(" ".join, product(WORLDS, [*presets("policy"), "mine.py:Restless"])):
        try:
            results[run] = results_of(short_run(run))
        except InputError:
            continue  # the policy does not fit the scenario
        except Exception as error:
            print(f"{run} fails, and is not pinned: {error}")
    _write(folder / "results.json", results)


def pin_corrections(reason, *runs):
    """Keep the values that differ from the latest release's."""
    released, pinned = read(PROMISES / RELEASES[-1] / "results.json"), read(CORRECTED)
    for run in runs:
        now, changes = results_of(short_run(run)), {}
        for part in released[run].keys() - {"config"}:
            for name, value in released[run][part].items():
                same = None if value is None else pytest.approx(value, rel=1e-9, abs=1e-9)
                if now[part][name] != same:
                    changes[f"{part}.{name}"] = now[part][name]
        changes = dict(sorted(changes.items()))
        earlier = pinned.get(run, {})
        reasons = earlier.pop("reasons", [])
        if changes != earlier:
            reasons.append(reason)
        if reasons:
            pinned[run] = {"reasons": reasons, **changes}
    _write(CORRECTED, pinned)


if __name__ == "__main__":
    if sys.argv[1] == "--corrected":
        pin_corrections(*sys.argv[2:])
    else:
        record(Path(sys.argv[1]).resolve())
