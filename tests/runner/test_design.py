import re
import subprocess
import sys
from pathlib import Path

import pytest
from commands import DEADHEAD, ROOT
from hypothesis import given
from hypothesis import strategies as st

from deadhead.runner import simulate
from deadhead.runner.commands.cli import main
from deadhead.runner.design import make_design
from deadhead.runner.design.catalog import Catalog
from deadhead.runner.design.overrides import format_value, parse_levels

pytestmark = pytest.mark.usefixtures("folder")

OWN = f"{ROOT}/examples/truckload_policy.py:Nearest"


def levels(overrides, *keys, config_dir=None):
    cells = make_design(overrides.split(), config_dir).cells
    return [tuple(cell.config.get(key) for key in keys) for cell in cells]


def write(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content.encode() if isinstance(content, str) else content)


def test_factors_cross_with_the_policy_changing_fastest():
    found = levels("policy=append,insert scenario.vehicles=5,6", "scenario.vehicles", "policy")
    assert found == [(5, "append"), (5, "insert"), (6, "append"), (6, "insert")]


def test_a_parameter_applies_to_the_policies_that_have_it():
    found = levels(f"policy=append,{OWN} policy.patience=1,5", "policy", "policy.patience")
    assert found == [("append", None), ("Nearest", 1.0), ("Nearest", 5.0)]


def test_a_range_leaves_out_its_end_and_has_round_levels():
    found = levels("scenario=unit_square scenario.slack=range(0,0.4,0.1)", "scenario.slack")
    assert found == [(0.0,), (0.1,), (0.2,), (0.3,)]


def test_a_cell_is_the_same_however_its_values_are_spelt():
    spellings = ["scenario.days=100", "scenario.time_window_min=6e2", "+seed=0"]
    assert len({make_design(["policy=append", word]).cells[0].id for word in spellings}) == 1


def test_a_dry_run_of_tied_factors_lists_six_cells_and_writes_nothing(folder, capsys):
    tied = "scenario.vehicles=5,10,20", "scenario.time_between_jobs_s=1600,800,400"
    tie = "tie=[scenario.vehicles,scenario.time_between_jobs_s]"
    assert main(["run", *tied, "--dry-run", tie, "-m", "policy=append,insert"]) == 0
    out = capsys.readouterr().out
    assert re.findall(r"regions +(\d+) +(\d+)", out)[::2] == [
        ("1600", "5"),
        ("800", "10"),
        ("400", "20"),
    ]
    assert "6 cells" in out
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("scenario.vehicels=3", "Did you mean scenario.vehicles?"),
        ("+scenario.vehicels=3", "Did you mean scenario.vehicles?"),
        ("replicatons=3", "Did you mean replications?"),
        ("policy=apend", "Did you mean append?"),
        ("policy=append policy.trade=true", "policy.trade is not a key of append"),
        ("policy=my_my policy.shipper=myopik", "Did you mean myopic?"),
        ("experiment=nothing", "experiment=nothing is unknown"),
        ("scenario.vehicles=-3", "scenario.vehicles must be between 1 and 100,000, not -3"),
        ("scenario.vehicles=5,0", "scenario.vehicles must be between 1 and 100,000, not 0"),
        ("scenario.vehicles=2.5", "scenario.vehicles must be a whole number, not 2.5"),
        ("scenario.days=abc", "scenario.days must be a finite number, not 'abc'"),
        ("scenario.days=nan", "scenario.days must be a finite number"),
        ("scenario.days=1e9", "the limit is 10,000,000"),
        ("scenario.balance=unbalnced", "Did you mean unbalanced?"),
        ("scenario.days=5 scenario.jobs=100", "both set the length of the run"),
        ("scenario=trips", "needs a value for scenario.file"),
        ("scenario=trips scenario.file=nö(1).csv", "cannot read nö(1).csv: No such file"),
        ("policy=mine.py:Mine", "the file mine.py does not exist"),
        ("replications=0", "replications must be between 1"),
        ("replications=1,2", "not a factor"),
        ("seed=-1", "seed must be 0 or more"),
        ("name=", "name must be"),
        ("runner.cpus=0", "runner.cpus must be between 1"),
        ("runner.address=nowhere", "host:port"),
        ("tracking.uri=ftp://me:secret@host", "must be the http://"),
        ("scenario.vehicles=1,2 seed=1,2,3 tie=[scenario.vehicles,seed]", "equally many levels"),
        ("seed=range(0,1000) scenario.vehicles=range(1,1000)", "the limit is 200,000"),
        ("seed=range(0,1e12)", "1 to 200,000 levels"),
        ("seed=[1", "cannot be read"),
        ("append", "is not an override"),
        ("baseline=optimal", "is not a policy of this sweep"),
        (f"store={__file__}/results", "must be a folder"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_writes_nothing(
    overrides, message, folder, capsys
):
    assert main(["run", *overrides.split()]) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert "secret" not in err
    assert (out, err.count("\n"), list(folder.iterdir())) == ("", 1, [])


def test_a_policy_that_does_not_fit_is_refused_with_its_reason():
    class Choosy:
        def on_job(self, fleet, job): ...

        def objection(self, rules):
            return None if rules.rejection else "it needs to reject jobs"

    with pytest.raises(
        ValueError, match="Choosy cannot run in scenario=regions: it needs to reject"
    ):
        make_design(["scenario=unit_square,regions", "policy=Choosy"], policies=[Choosy])


EXPERIMENT = """# Größe
policy: [append, insert]
replications: "3"
designs:
  - {scenario: regions, scenario.vehicles: [5, 6]}
  - {scenario: unit_square, policy: append}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_experiment_is_a_union_of_designs_in_any_encoding(encoding):
    write("conf/experiment/mine.yaml", EXPERIMENT.replace("\n", "\r\n").encode(encoding))
    found = levels("experiment=mine", "scenario.vehicles", "policy", config_dir="conf")
    assert found == [(5, "append"), (5, "insert"), (6, "append"), (6, "insert"), (10, "append")]
    design = make_design(["experiment=conf/experiment/mine.yaml", "scenario.vehicles=7"])
    assert (len(design.cells), design.settings.replications, design.settings.name) == (3, 3, "mine")


def test_the_users_files_extend_packaged_ones_and_win_a_clash():
    write("conf/scenario/city.yaml", "defaults: [regions, _self_]\nvehicles: 3\n")
    write("conf/policy/append.yaml", "defaults: [my_my, _self_]\ntrade: true\n")
    keys = "scenario.vehicles", "policy.trade"
    assert levels("scenario=city policy=append", *keys, config_dir="conf") == [(3, True)]


@pytest.mark.parametrize(
    ("group", "content", "message"),
    [
        ("experiment", "policy: append\n\tseed: 1\n", "mine.yaml, line 2"),
        ("experiment", "seed: 1\nseed: 2\n", "line 2: found duplicate key"),
        ("experiment", "- policy\n", "key: value"),
        ("experiment", "replicatons: 2\n", "mine.yaml: replicatons is not a key"),
        ("experiment", "designs: [{replications: 2}]\n", "outside designs"),
        ("experiment", "seed: ${nothing}\n", "mine.yaml: Interpolation key"),
        ("experiment", "a: &a [1]\nb: [" + "*a," * 30 + "]\n", "aliases"),
        ("scenario", "defaults: [regions]\nvehicels: 3\n", "Did you mean scenario.vehicles?"),
        ("scenario", "defaults: [nothing]\n", "mine.yaml"),
        ("policy", "patience: 3\n", "needs a _target_"),
    ],
)
def test_a_wrong_yaml_file_is_refused_by_name(group, content, message):
    write(f"conf/{group}/mine.yaml", content)
    with pytest.raises(ValueError, match=re.escape(message)):
        make_design([f"{group}=mine"], "conf")


def test_a_broken_policy_file_is_refused_with_its_line():
    write("mine.py", "x = 1\ny = z\n")
    with pytest.raises(ValueError, match=r"NameError.*mine.py, line 2"):
        make_design(["policy=mine.py:Mine"])


def test_a_cells_identity_follows_its_input_files_and_its_own_code():
    def ids():
        policies = "policy=append,mine.py:Mine"
        return [
            cell.id
            for cell in make_design(["scenario=trips", "scenario.file=log.csv", policies]).cells
        ]

    log = (ROOT / "examples/trips.csv").read_text()
    write("log.csv", log)
    write("mine.py", "class Mine:\n    def on_job(self, fleet, job):\n        import my_helper\n")
    write("my_helper.py", "x = 1\n")
    first = ids()
    write("my_helper.py", "x = 2\n")
    second = ids()
    write("log.csv", log.replace("06:10", "06:11"))
    assert [a == b for a, b in zip(first, second, strict=True)] == [True, False]
    assert not set(second) & set(ids())


def test_a_notebooks_class_is_known_by_its_code_and_the_globals_it_uses():
    def identity(code):
        notebook = {"__name__": "__main__"}
        exec(code, notebook)
        return make_design(["policy=Mine"], policies=[notebook["Mine"]]).cells[0].id

    code = (
        "K = 1\ndef pick(): return K\nclass Mine:\n    def on_job(self, f, j): f.assign(j, pick())"
    )
    assert identity(code) == identity("unused = 3\n\n" + code)
    edits = [code, code.replace("K = 1", "K = 2"), code.replace("return K", "return -K")]
    assert len(set(map(identity, edits))) == 3


def test_simulate_wants_one_cell():
    with pytest.raises(ValueError, match="give 2 cells"):
        simulate("policy=append,insert")


@given(st.text("ab1. ,=()[]{}:'$é/-") | st.floats(allow_nan=False) | st.integers() | st.booleans())
def test_a_value_in_a_printed_command_reads_back_the_same(value):
    assert parse_levels("key", format_value(value)) == [value]


@pytest.mark.parametrize("name", sorted(Catalog().files("experiment")))
def test_every_packaged_experiment_is_a_valid_design(name):
    log = f"scenario.file={ROOT}/examples/trips.csv"
    assert make_design([f"experiment={name}", *[log] * (name == "league_trips")]).cells
    assert Catalog().description("experiment", name)


def test_list_names_what_there_is_and_the_keys_of_each(capsys):
    assert main(["list"]) == main(["list", "my_my"]) == main(["list", "trips"]) == 0
    out = capsys.readouterr().out
    assert re.search(r"unit_square +Uniform.*auctions +agent_end.*first_look", out, re.DOTALL)
    assert re.search(r"policy.shipper +myopic.*scenario.file +\(required\)", out, re.DOTALL)


def test_list_fits_a_screen_and_describes_a_group_when_asked(capsys):
    assert main(["list"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 42
    assert max(map(len, lines)) <= 100
    assert main(["list", "policies"]) == 0
    assert re.search("append +Add", capsys.readouterr().out)


def test_list_puts_each_routing_policy_with_its_scenario(capsys):
    assert main(["list"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"tours \(solomon\) +consensus partial reactive static\n", printed)
    assert re.search("waves +anticipate dispatch_all dispatch_due dispatch_priced\n", printed)


def imported_by(*command):
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", *command], capture_output=True, text=True, check=True
    )
    return set(re.findall(r"\| +([\w.]+)$", trace.stderr, re.MULTILINE))


def test_help_imports_no_heavy_library():
    modules = imported_by(DEADHEAD, "--help")
    assert "argparse" in modules
    assert not modules & {"ray", "mlflow", "numba", "numpy", "polars", "hydra"}


@pytest.mark.parametrize(
    ("module", "forbidden"),
    [
        ("analysis", {"ray", "hydra", "numba", "mlflow", "deadhead.runner"}),
        ("sim.truckload", {"polars", "deadhead.policies", "deadhead.analysis", "deadhead.runner"}),
        ("runner.execution.worker", {"mlflow", "hydra", "polars"}),
    ],
)
def test_imports_run_one_way(module, forbidden):
    modules = imported_by("-c", f"from deadhead.{module} import *")
    assert "numpy" in modules
    assert not modules & forbidden
