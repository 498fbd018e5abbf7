"""Outside programs as policies."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from commands import ROOT, wait_until
from polars.testing import assert_frame_equal

from deadhead.analysis import load, metric_columns
from deadhead.runner import SweepError, episode, simulate, sweep
from deadhead.runner.design import single_cell
from deadhead.sim import InputError, InputWarning

pytestmark = pytest.mark.usefixtures("folder")

SQUARE = "scenario=unit_square", "scenario.jobs=20"
QUIET = "replications=2", "tracking.enabled=false"
INLINE = *QUIET, "runner.backend=inline"
EXTERNAL = "policy=external", f"policy.command=[{sys.executable},-S,program.py]"
PROGRAM = """
import json, os, subprocess, sys, time
def say(**reply): print(json.dumps(reply), flush=True)
def do(*decisions): say(decisions=decisions)
def ask(*questions):
    say(questions=questions)
    return json.loads(input())["answers"]
open("pids", "a").write(f"{{os.getpid()}} ")
input()
{hello}
for line in sys.stdin:
    message = json.loads(line)
    kind = message["event"]
    if kind == "start":
        say()
        continue
{body}
{end}
"""
ASSIGN = 'do(dict(type="assign", job=message["job"]["id"], vehicle=0))'
# Each leaves a child behind, and writes to its error output.
TROUBLE = """
child = subprocess.Popen(["sleep", "100"])
open("pids", "a").write(f"{child.pid} ")
print("x" * 200_000 + "\\nlast words", file=sys.stderr, flush=True)
say(protocol=1)
"""


def write(body=ASSIGN, hello="say(protocol=1)", end=""):
    body = "\n".join(f"    {line}" for line in body.splitlines())
    Path("pids").touch()
    Path("program.py").write_text(PROGRAM.format(hello=hello, body=body, end=end))


def all_ended():
    for pid in map(int, Path("pids").read_text().split()):
        try:
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return False
        except psutil.NoSuchProcess:
            pass
    return True


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
@pytest.mark.parametrize("backend", ["inline", pytest.param("ray", marks=pytest.mark.slow)])
def test_the_javascript_example_gives_the_rows_of_its_python_twin(backend):
    rows = sweep(
        *SQUARE,
        f"policy={ROOT}/examples/truckload_policy.py:Nearest,external",
        f"policy.command=[node,{ROOT}/examples/external/nearest.js]",
        f"runner.backend={backend}",
        *QUIET,
    )
    twin, outside = (it.select(metric_columns(rows.columns)) for it in rows.partition_by("policy"))
    assert_frame_equal(twin, outside, check_exact=True)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ({"body": "sys.exit(3)"}, "event job at time .*: it ended with status 3 without a reply"),
        ({"body": "os.kill(os.getpid(), 9)"}, "ended by signal 9"),
        ({"body": "time.sleep(100)"}, "no decision within policy.timeout_s=1"),
        ({"body": "while True: ask()"}, "no decision within"),
        ({"body": "print('thinking', flush=True)"}, "wrote 'thinking', which is not JSON"),
        ({"body": "print('[]', flush=True)"}, "not a JSON object"),
        ({"body": "say(decision=[])"}, "no field decision"),
        ({"body": "do(dict(type='asign'))"}, "Did you mean assign"),
        ({"body": "do(dict(type='assign', job=0))"}, "assign needs the field vehicle"),
        ({"body": "do(dict(type='assign', job=0, vehicle=True))"}, "whole number, not true"),
        ({"body": "do(dict(type='assign', job=0, vehicle=-1))"}, "numbered 0 to 9, not -1"),
        ({"body": "do(dict(type='assign', job=5, vehicle=0))"}, "job 5 has not been announced"),
        ({"body": "do(*[dict(type='assign', job=0, vehicle=0)] * 2)"}, "already has vehicle 0"),
        ({"body": "say()"}, "every accepted job must be delivered"),
        ({"end": "say()"}, "more lines than it was sent"),
        ({"end": "sys.exit(1)"}, "status 1 after the last event"),
        ({"hello": TROUBLE.replace("protocol=1", "protocol=2")}, 'must have "protocol": 1'),
    ],
)
def test_a_failure_names_its_cause_and_leaves_no_process(program, message):
    write(**{"hello": TROUBLE} | program)
    children = set(psutil.Process().children())
    limit = "policy.timeout_s=1" if "no decision" in message else "policy.timeout_s=60"
    with pytest.raises(RuntimeError, match=message) as failure:
        simulate(*SQUARE, *EXTERNAL, limit)
    if "event hello: it gave no" not in str(failure.value):  # a busy machine may start it late
        assert str(failure.value).endswith("last words")
    assert len(str(failure.value)) < 5000
    assert set(psutil.Process().children()) <= children
    wait_until(all_ended, 10)


def test_a_failure_costs_only_its_own_replication():
    write(f"assert len(open('pids').read().split()) > 1, 'the first fails'\n{ASSIGN}")
    with pytest.raises(SweepError, match="the first fails") as failure:
        sweep(*SQUARE, *EXTERNAL, *INLINE)
    assert failure.value.rows["replication"].to_list() == [1]


def test_no_process_outlives_a_run_that_is_left():
    write(hello=TROUBLE)
    run = episode(*SQUARE, *EXTERNAL)
    assert not all_ended()
    del run
    wait_until(all_ended, 10)


def test_no_process_outlives_a_killed_deadhead():
    write("time.sleep(100)", hello=f"{TROUBLE}\nopen('ready', 'w')")
    code = "from deadhead.policies import External; import sys, time\n"
    code += "with External((sys.executable, 'program.py')): time.sleep(100)"
    with subprocess.Popen([sys.executable, "-c", code]) as parent:
        wait_until(Path("ready").exists)
        parent.send_signal(signal.SIGKILL)
    wait_until(all_ended, 10)


def test_no_shell_reads_the_command():
    write(f"assert sys.argv[1:] == ['$HOME; touch x', '*']\n{ASSIGN}")
    command = f"policy.command=[{sys.executable},program.py,'$HOME; touch x','*']"
    assert simulate(*SQUARE, "policy=external", command).metrics["delivered"] == 20


def test_the_programs_files_are_part_of_the_cell():
    def cell_id():
        command = f"policy.command=[{sys.executable},program.py,'--table=a.txt']"
        return single_cell(
            [*SQUARE, "policy=external", command, "policy.files=[lib]"], None, (), (), ()
        ).id

    Path("lib").mkdir()
    names = "program.py", "a.txt", "lib/b.txt"
    for name in names:
        Path(name).write_text("1")
    ids = [cell_id(), cell_id()]
    for name in names:
        Path(name).write_text("2")
        ids.append(cell_id())
    assert ids[0] == ids[1]
    assert len(set(ids)) == 4


def test_an_edit_supersedes_the_rows_of_the_program():
    for vehicles in "0", "message['job']['id'] % 10":
        write(ASSIGN.replace("vehicle=0", f"vehicle={vehicles}"))
        rows = sweep(*SQUARE, *EXTERNAL, *INLINE)
    with pytest.warns(UserWarning, match="other code or input files"):
        assert_frame_equal(load("unit_square"), rows)


def test_a_worker_without_the_files_runs_copies_of_them(monkeypatch, tmp_path_factory):
    write(f"from helper import VEHICLE\n{ASSIGN.replace('vehicle=0', 'vehicle=VEHICLE')}")
    Path("program.py").write_text(f"#!{sys.executable}{Path('program.py').read_text()}")
    Path("program.py").chmod(0o755)
    Path("helper.py").write_text("VEHICLE = 4")
    keys = *SQUARE, "policy=external", "policy.command=[./program.py]", "policy.files=[helper.py]"
    cell = single_cell(keys, None, (), (), ())
    for name in "program.py", "helper.py":
        Path(name).unlink()
    monkeypatch.chdir(tmp_path_factory.mktemp("worker"))
    assert cell.run(0).jobs["vehicle"].unique().to_list() == [4]
    assert not list(Path().iterdir())


@pytest.mark.filterwarnings("ignore:policy.command")
@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("[]", "needs a program"),
        ("[./missing]", "was not found"),
        ("['python program.py']", "each word on its own"),
        ("[./program.py]", "is not executable"),
        ("[program.py]", r"write \./program\.py"),
    ],
)
def test_a_command_that_cannot_run_is_refused_before_the_start(command, message):
    write()
    with pytest.raises(InputError, match=message):
        sweep(*SQUARE, "policy=external", f"policy.command={command}", *INLINE)


def test_a_program_without_files_is_warned_of():
    with pytest.warns(InputWarning, match="names no file of yours"):
        single_cell([*SQUARE, "policy=external", "policy.command=[cat]"], None, (), (), ())


def test_a_program_gets_the_events_that_it_asks_for():
    body = f"""
if kind == "job": {ASSIGN}
elif kind == "idle" and message["now"] == 0:
    do(dict(type="set_timer", time=0.001, token=[message["vehicle"]]))
elif kind == "timer": do(dict(type="move", vehicle=message["token"][0], place=0))
else: assert kind == "idle"; say()
"""
    write(body, hello="say(protocol=1, events=['idle'])")
    assert simulate(*SQUARE, *EXTERNAL).moves["vehicle"].n_unique() == 10


def test_a_program_shares_loads():
    body = """
job, stops = message["job"]["id"], message["vehicles"][0]["stops"]
plan = [dict(job=job, kind="pickup"), *stops, dict(job=job, kind="delivery")]
assert ask(dict(type="cost", vehicle=0, schedule=plan))[0] > 0
if job % 2: do(dict(type="replan", vehicles=[0], schedules=[plan]))
else: do(dict(type="insert", job=job, vehicle=0, pickup_at=0, delivery_at=len(stops)))
"""
    write(body)
    one = simulate(
        "scenario=trips",
        f"scenario.file={ROOT}/examples/trips.csv",
        "scenario.capacity=99",
        *EXTERNAL,
    )
    one.audit()
    assert one.metrics["shared_pct"] > 0


def test_a_program_for_tours_gives_the_row_of_its_python_twin():
    body = """
if kind == "departure":
    (vehicle,) = [it for it in message["vehicles"] if it["id"] == message["vehicle"]]
    early, late = vehicle["timely_departure"], vehicle["latest_departure"]
    do(dict(type="depart", time=early + 0.25 * (late - early)))
    continue
customer = message["customer"]
found, fits = ask(dict(type="insertions", customer=customer), dict(type="fits", route=[customer]))
if found:
    vehicle, position = found[0]["vehicle"], found[0]["position"]
    do(dict(type="insert", customer=customer, vehicle=vehicle, position=position))
elif fits: do(dict(type="add_vehicle", route=[customer]))
else: do(dict(type="reject", customer=customer))
"""
    write(body, hello="say(protocol=1, events=['departure'])")
    keys = "scenario=solomon", "scenario.customers=25", "scenario.vehicles=1"
    twin = simulate(*keys, f"policy={ROOT}/examples/routing_policy.py:Patient")
    assert simulate(*keys, *EXTERNAL).metrics == twin.metrics


def test_a_program_for_waves_gives_the_row_of_its_python_twin():
    body = """
(routes,) = ask(dict(type="solve", requests=message["must_go"]))
do(*[dict(type="dispatch", route=route) for route in routes])
"""
    write(body)
    keys = "scenario=waves", "scenario.customers=30", "scenario.requests_per_epoch=6"
    assert simulate(*keys, *EXTERNAL).metrics == simulate(*keys, "policy=dispatch_due").metrics
