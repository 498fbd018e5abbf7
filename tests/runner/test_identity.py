"""A stored row is reused exactly while its code and inputs are the same, wherever they are."""

import importlib
import random
import shutil
import sys
import warnings
from pathlib import Path

import pytest
from commands import ROOT

from deadhead.analysis import StoreWarning, compare, factors, load, provenance
from deadhead.runner import replay, simulate, sweep
from deadhead.runner.commands.cli import main
from deadhead.runner.design import make_design
from deadhead.sim import InputWarning

pytestmark = [pytest.mark.usefixtures("folder", "own_imports"), pytest.mark.filterwarnings("error")]

RUN = "name=demo", "replications=1", "runner.backend=inline", "tracking.enabled=false"
MODEL = """
from deadhead.sim import Scenario
class Model(Scenario):
    def run(self, policy, streams):
        {inside}
        return {{"k": K}}
"""
READS = """
from dataclasses import dataclass
from pathlib import Path
from deadhead.sim import Scenario
@dataclass(frozen=True)
class Reads(Scenario):
    file: Path
    more: tuple[Path, ...] = ()
    x: int = 0
    def run(self, policy, streams):
        files = sorted(self.file.rglob("*.txt")) if self.file.is_dir() else [self.file]
        files += [*self.file.glob("link/*.txt"), *self.more]
        return {"k": sum(float(file.read_text()) for file in set(files))}
"""


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(str(text))


def link(path, target):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).symlink_to(target)


def k(*keys, **passed):
    return sweep(*RUN, *keys, **passed)["k"].item()


def runs():
    return len(provenance("demo"))


BY_LOCATION = """import importlib.util as util
spec = util.spec_from_file_location("x", "far/helper.py")
spec.loader.exec_module(module := util.module_from_spec(spec))
K = module.K"""
# By the edited file, how a model's file gets K from it.
IMPORTS = [
    ("helper.py", "from helper import K"),
    ("tabnanny.py", "from tabnanny import K"),  # the name of a standard module
    ("lib/helper.py", "import sys; sys.path.insert(0, 'lib'); from helper import K"),
    ("real/helper.py", "from pkg.sub.helper import K"),
    ("space/helper.py", "from space.helper import K"),
    ("helper.py", "import importlib; K = importlib.import_module('hel' + 'per').K"),
    ("far/helper.py", BY_LOCATION),
    ("far/helper.py", "import runpy; K = runpy.run_path('far/helper.py')['K']"),
    ("far/helper.py", "import pathlib; exec(pathlib.Path('far/helper.py').read_text())"),
    ("k.cfg", "import pathlib; K = int(pathlib.Path('k.cfg').read_text()[4:])"),
]


def lay_out_package():
    write("pkg/__init__.py", "")
    link("pkg/sub", "../real")
    link("real/circle", "../pkg")


@pytest.mark.parametrize(
    ("file", "head", "inside"),
    [(*way, "") for way in IMPORTS] + [(file, "", line) for file, line in IMPORTS[:5]],
)
def test_an_edit_is_followed_however_the_code_is_reached(file, head, inside):
    lay_out_package()
    write("model.py", head + MODEL.format(inside=inside))
    for value, computed in ((1, 1), (1, 1), (2, 2), (1, 2)):  # edits of one size, in one second
        write(file, f"K = {value}")
        assert (k("scenario=model.py:Model"), runs()) == (value, computed)


@pytest.mark.parametrize(
    ("file", "inside"),
    [
        ("far/helper.py", "import runpy; K = runpy.run_path('far/helper.py')['K']"),
        ("k.cfg", "import pathlib; K = int(pathlib.Path('k.cfg').read_text()[4:])"),
    ],
)
def test_an_edit_of_a_file_that_only_a_run_reads_is_named(file, inside):
    write("model.py", MODEL.format(inside=inside))
    write(file, "K = 1")
    assert k("scenario=model.py:Model") == k("scenario=model.py:Model") == 1
    write(file, "K = 22")
    with pytest.warns(StoreWarning, match=f"{file} has changed since your code read it"):
        k("scenario=model.py:Model")


def test_two_models_each_get_their_own_helper_also_inside_a_method():
    for name, value in (("a", 1), ("b", 2)):
        write(f"{name}/model.py", MODEL.format(inside="from helper import K"))
        write(f"{name}/helper.py", f"K = {value}")
    rows = sweep(*RUN, "scenario=a/model.py:Model,b/model.py:Model", "replications=2")
    assert rows["k"].to_list() == [1, 1, 2, 2]


def test_a_module_that_a_script_has_imported_is_run_as_its_file_is_and_stays_the_scripts():
    write("imported.py", "K = 1" + MODEL.format(inside=""))
    sys.path.insert(0, str(Path.cwd()))
    module = importlib.import_module("imported")
    write("imported.py", "K = 1 + 1" + MODEL.format(inside=""))
    assert [k("scenario=Model", scenarios=[module.Model]) for _ in "ab"] == [2, 2]
    assert (runs(), importlib.reload(module).K) == (1, 2)
    write("imported.py", "K = 3" + MODEL.format(inside=""))
    importlib.reload(module).K = 4
    assert simulate("scenario=Model", scenarios=[module.Model]).metrics["k"] == 4
    with pytest.warns(InputWarning, match="imported.K is 4 in this process, but the sweep uses"):
        assert k("scenario=Model", scenarios=[module.Model]) == 3


NOTEBOOK = """
import collections, contextlib, enum, functools, threading, types
import numba, numpy as np
def f(x=0):
    return {value}
class Box:
    def __init__(self, rule): self.rule, self.lock, self.me = rule, threading.Lock(), self
    def get(self): return self.rule()
{setup}
from deadhead.sim import Scenario
class Model(Scenario):
    def run(self, policy, streams):
        return {{"k": {use}}}
"""
GLOBALS = [
    ("G = functools.partial(f, 0)", "G()"),
    ("G = np.vectorize(f, otypes=[float])", "float(G(0))"),
    ("G = collections.defaultdict(lambda: f())", "G.default_factory()"),
    ("G = types.SimpleNamespace(rule=lambda: f())", "G.rule()"),
    ("G = Box(f).get", "G()"),
    ("G = {f, len}", "(G - {len}).pop()()"),
    ("G = functools.cache(f)", "G()"),
    ("G = functools.singledispatch(f)", "G(0)"),
    ("G = Box(numba.njit(f))", "G.rule.py_func()"),
    ("G = np.array([f])", "G[0]()"),
    ("G = collections.OrderedDict(rule=f)", "G['rule']()"),
    ("G = enum.Enum('G', {'a': f()}); del f", "G.a.value"),
    ("class G(metaclass=type('Meta', (type,), {'k': f()})): pass\ndel f", "G.k"),
    ("G = (lambda a, b: a) if f() == 1 else (lambda b, a: b)\ndel f", "G(a=1, b=22)"),
    ("def G(): pass\nG.k = f(); del f", "G.k"),
]


def notebook_model(value, setup, use):
    exec(NOTEBOOK.format(value=value, setup=setup, use=use), space := {"__name__": "__main__"})
    return space["Model"]


@pytest.mark.parametrize(("setup", "use"), GLOBALS)
def test_an_edit_in_a_notebook_is_followed_through_any_object(setup, use):
    def cell(model):
        return make_design(["scenario=Model"], scenarios=[model]).cells[0]

    first, same, edited = (notebook_model(value, setup, use) for value in (1, 1, 22))
    before = cell(first)
    assert before.run(0).metrics["k"] == 1
    assert before.id == cell(first).id == cell(same).id != cell(edited).id


@pytest.mark.parametrize(
    ("setup", "use", "named"),
    [("G = (f() for _ in 'ab')", "next(G)", "G, a generator"), ("", "globals()['f']()", "globals")],
)
def test_what_cannot_be_followed_is_named_and_computed_again(setup, use, named):
    for value in (1, 22):
        with pytest.warns(InputWarning, match=f"Model uses {named}.*computed again"):
            assert k("scenario=Model", scenarios=[notebook_model(value, setup, use)]) == value


def test_a_global_that_only_shares_its_name_with_an_attribute_is_not_a_part():
    for value in (1, 2):
        assert (
            k("scenario=Model", scenarios=[notebook_model(0, f"real = {value}", "f().real")]) == 0
        )
    assert runs() == 1


def test_a_notebooks_class_follows_a_module_that_its_method_imports():
    sys.path.insert(0, str(Path.cwd()))
    setup = "def g():\n    import late\n    return late.K"
    for value in (1, 2):
        write("late.py", f"K = {value}")
        assert k("scenario=Model", scenarios=[notebook_model(0, setup, "g()")]) == value


def test_classes_and_lambdas_of_one_name_are_told_apart():
    models = {name: notebook_model(value, "", "f()") for name, value in (("a", 1), ("b", 2))}
    measures = [lambda one: {"x": 1}, lambda one: {"y": 2}]
    sweep(*RUN, "scenario=a,b", scenarios=models, measure=measures)
    assert load("demo")["k"].to_list() == [1, 2]
    measures[0] = lambda one: {"x": 3}
    assert sweep(*RUN, "scenario=a,b", scenarios=models, measure=measures)["x"].to_list() == [3, 3]


@pytest.fixture
def reads(folder):
    write("reads.py", READS)
    return "scenario=reads.py:Reads"


def test_a_file_in_a_linked_subfolder_of_an_input_counts(reads):
    link("inputs/link", "../real")
    for value in (1, 22):
        write("real/k.txt", value)
        assert k(reads, "scenario.file=inputs") == value


@pytest.mark.parametrize("spelling", ["./k.txt", "{}/k.txt", "sub/../k.txt", "alias.txt"])
def test_one_file_is_one_input_however_it_is_spelt(reads, spelling, folder):
    Path("sub").mkdir()
    link("alias.txt", "k.txt")
    write("k.txt", 1)
    k(reads, "scenario.file=k.txt")
    write("k.txt", 22)
    k(reads, f"scenario.file={spelling.format(folder)}")
    with pytest.warns(StoreWarning, match="1 rows of demo come from other code or input files"):
        assert load("demo")["k"].to_list() == [22]


def test_code_is_one_however_it_is_spelt_and_from_wherever_it_is_run(monkeypatch):
    write("study/model.py", "K = 1" + MODEL.format(inside=""))
    k("scenario=study/model.py:Model")
    monkeypatch.chdir("study")
    write("model.py", "K = 22" + MODEL.format(inside=""))
    for reference in ("model:Model", "./model.py:Model"):
        assert k(f"scenario={reference}", "store=../results") == 22
    monkeypatch.chdir("..")
    with pytest.warns(StoreWarning, match="1 rows of demo come from other code"):
        assert (load("demo")["k"].to_list(), runs()) == ([22], 2)


@pytest.mark.parametrize("path", ["{}/k.txt", "{}"])
def test_inputs_that_have_moved_make_no_second_cell_and_no_factor(reads, path, capsys):
    def keys(place):
        return reads, f"scenario.file={path.format(place)}", f"scenario.more=[{place}/k.txt]"

    write("a/k.txt", 1)
    sweep(*RUN, *keys("a"), "scenario.x=1,2")
    Path("a").rename("b")
    sweep(*RUN, *keys("b"), "scenario.x=2,3")
    assert "1 stored, 1 to compute" in capsys.readouterr().err
    rows = load("demo")
    assert rows["scenario.x"].to_list() == [1, 2, 3]
    assert factors(rows) == ["scenario", "scenario.x", "policy"]
    assert replay("demo", rows.row(0, named=True)).metrics["k"] == rows["k"][0]


def test_two_levels_of_one_content_are_said_to_be_one(reads, capsys):
    write("a.txt", 1)
    write("b.txt", 1)
    assert k(reads, "scenario.file=a.txt,b.txt") == 1
    assert "b.txt has the same content as a.txt" in capsys.readouterr().err


def test_in_a_merge_the_store_that_was_run_last_is_current_though_it_computed_nothing(reads):
    for value, store in ((1, "A"), (22, "B"), (1, "A")):
        write("k.txt", value)
        k(reads, "scenario.file=k.txt", f"store={store}")
    assert main(["merge", "B", "A"]) == 0
    with pytest.warns(StoreWarning, match="other code or input files"):
        assert load("demo", "A")["k"].to_list() == [1]


def test_a_measure_that_is_added_for_fewer_replications_leaves_one_cell_for_each_policy():
    def count(one):
        return len(one.jobs)

    keys = *RUN, "scenario=unit_square", "scenario.jobs=30", "policy=append,insert"
    sweep(*keys, "replications=4")
    sweep(*keys, "replications=2", measure=count)
    rows = load("demo")
    assert (rows["cell"].n_unique(), rows["count"].to_list()) == (2, [30, 30, None, None] * 2)
    assert compare(rows, "cost_per_job", "append")["n"].to_list() == [4]
    assert (
        replay("demo", rows.row(3, named=True)).metrics["cost_per_job"] == rows["cost_per_job"][3]
    )


def test_an_unchanged_input_is_read_as_often_for_many_replications_as_for_one(reads, monkeypatch):
    write("k.txt", 1)
    read, counts = Path.read_bytes, []
    monkeypatch.setattr(Path, "read_bytes", lambda it: counts.append(it.name) or read(it))
    sweep(*RUN, reads, "scenario.file=k.txt", "replications=20")
    assert counts.count("k.txt") == 1


POLICY = """
from dataclasses import dataclass
from pathlib import Path
@dataclass
class Mine:
    file: Path
    def on_job(self, fleet, job):
        fleet.assign(job, fleet.vehicles[K % 2])
    def metrics(self):
        return {{"k": K + 10 * {own} + 100 * int(self.file.read_text())}}
"""


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 20))]
)
def test_after_random_edits_each_row_that_loads_is_what_a_fresh_run_gives(seed):
    """Digits of `k` come from a helper, the policy and its input. The log sets the jobs."""
    rng, log = random.Random(seed), (ROOT / "examples/trips.csv").read_text().splitlines()
    lay_out_package()
    state = {"helper": 0, "own": 0, "input": 0, "jobs": 9, "way": IMPORTS[0], "place": "in0"}
    choices = dict.fromkeys(("helper", "own", "input"), range(3)) | {"jobs": (8, 9), "way": IMPORTS}
    for step in range(12):
        what = rng.choice([*choices, "place", "nothing"])
        if what in choices:
            state[what] = rng.choice(choices[what])
        elif what == "place" and step:
            state["place"] = shutil.move(state["place"], f"in{step}")
        for file, _ in IMPORTS:
            write(file, f"K = {state['helper']}")
        write("mine.py", state["way"][1] + POLICY.format(own=state["own"]))
        write(f"{state['place']}/k.txt", state["input"])
        write(f"{state['place']}/log.csv", "\n".join(log[: state["jobs"] + 1]))
        prefix = rng.choice(["", "./", f"{Path.cwd()}/"])
        keys = [
            "scenario=trips",
            f"scenario.file={prefix}{state['place']}/log.csv",
            f"policy={prefix}mine.py:Mine",
            f"policy.file={prefix}{state['place']}/k.txt",
        ]
        rows = sweep(*RUN, *keys)
        with warnings.catch_warnings(action="ignore", category=StoreWarning):
            loaded = load("demo")
        fresh = simulate(*keys).metrics
        assert fresh["k"] == state["helper"] + 10 * state["own"] + 100 * state["input"]
        assert fresh["announced"] == state["jobs"]
        for row in (rows.row(0, named=True), *loaded.iter_rows(named=True)):
            assert {name: it for name, it in fresh.items() if it == it}.items() <= row.items()


@pytest.mark.filterwarnings("ignore::deadhead.sim.InputWarning")
def test_a_log_with_its_roads_and_fleet_is_one_cell_wherever_it_is_and_however_it_is_asked_for():
    def cell(place, *more):
        files = {"file": "orders", "sites": "sites", "matrix": "roads", "fleet": "day"}
        keys = [f"scenario.{key}={place}{name}.csv" for key, name in files.items()]
        return make_design(["scenario=trips", *keys, *more]).cells[0]

    for file in (ROOT / "examples/carrier").glob("*.csv"):
        shutil.copy(file, f"my_{file.name}")
    first = cell(f"{ROOT}/examples/carrier/")
    assert first.id == cell("my_", f"scenario.vehicles={first.config['scenario.vehicles']}").id
