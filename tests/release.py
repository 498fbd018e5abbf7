"""What a release offers, found through its public interface alone.

At a release, `python tests/release.py tests/promises/COMMIT` writes what later ones are held to.
"""

import contextlib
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
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from deadhead import analysis
from deadhead.runner import simulate, sweep

ROOT = Path(__file__).resolve().parents[1]
DOORS = "runner", "analysis", "sim", "sim.truckload", "sim.routing"
# Each is long enough for a policy to learn once, and to act on it.
WORLDS = {
    "regions": "scenario.learning_periods=1 scenario.period_days=1.5 scenario.days=0.7",
    "unit_square": "scenario.jobs=60 scenario.advance_notice=0.3 scenario.response_time=0.2",
    "triangle": "scenario.warmup_days=2 scenario.period_days=2 scenario.days=1",
    "grid": "scenario.warmup_days=2 scenario.period_days=2 scenario.days=1",
    "random_network": "scenario.nodes=4 scenario.warmup_days=0.15 scenario.days=0.05",
    "ols": "scenario.warmup_days=0.1 scenario.days=0.03",
    "trips": "scenario.file=examples/trips.csv scenario.vehicles=3 scenario.resample=true",
    "solomon": "scenario.customers=25",
}
ROUTING = "static", "reactive", "partial", "consensus"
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
    """A function's parameters, or a class's public attributes with those of its methods."""
    if not isinstance(thing, type):
        return signature(getattr(thing, "py_func", thing))
    inherited = {*dir(tuple), *dir(str), *dir(Exception)}
    names = {*dir(thing), *getattr(thing, "__annotations__", ())} - inherited
    found = {name: getattr(thing, name, None) for name in sorted(names) if name[0] != "_"}
    return {name: signature(it) if inspect.isfunction(it) else None for name, it in found.items()}


def short_run(scenario, policy):
    with contextlib.chdir(ROOT):
        one = simulate(f"scenario={scenario}", *WORLDS[scenario].split(), f"policy={policy}")
    return {
        "metrics": {
            key: None if math.isnan(value) else value for key, value in one.metrics.items()
        },
        "config": list(one.config),
        **{table: getattr(one, table).columns for table in ("jobs", "vehicles", "moves")},
    }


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
    doors = {door: import_module(f"deadhead.{door}") for door in DOORS}
    commands = re.findall(r"^ {4}(\w+)", printed("--help"), re.MULTILINE)
    interface = {
        "names": {
            f"{door}.{name}": member(getattr(module, name))
            for door, module in doors.items()
            for name in module.__all__
        },
        "flags": {command: flags(command) for command in commands},
        "keys": {name: keys(name) for name in presets("scenario") + presets("policy")},
        "experiments": presets("experiment"),
        "columns": _write_store(folder / "store.tar.xz"),
    }
    pairs = [("solomon" if name in ROUTING else "regions", name) for name in presets("policy")]
    others = [name for name in WORLDS if name not in ("regions", "solomon")]
    pairs += [(name, policy) for name in others for policy in ("insert", "my_my")]
    results = {" ".join(pair): short_run(*pair) for pair in pairs}
    for name, content in (("interface", interface), ("results", results)):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
