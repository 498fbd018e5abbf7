"""Stepping through a run, by `episode` and by Gymnasium."""

import contextlib
import gc
import runpy
import sys
import weakref
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import gymnasium
import numpy as np
import pytest
import release
from commands import ROOT
from fleets import full_world
from gymnasium.utils.env_checker import check_env
from numba.core import event as numba_events
from polars.testing import assert_frame_equal

from deadhead.analysis import load
from deadhead.policies import Insert, TrainedPolicy
from deadhead.runner import episode, make_env, simulate, sweep
from deadhead.sim import InputError, InputWarning, RuleError, Streams
from deadhead.sim.truckload import Policy, Regions, UnitSquare
from deadhead.sim.truckload.engine import POLICY_METHODS

SQUARE = "scenario=unit_square", "scenario.jobs=40"
REGIONS = "scenario=regions", "scenario.days=0.5", "scenario.learning_periods=0"
KINDS = *release.WORLDS["town_kinds"].split(), "scenario.overtime_cost=2"
RUNS = [
    "regions insert",
    "regions mine.py:Restless",
    "unit_square insert",
    "unit_square mine.py:Restless",
    "triangle insert",
    "ols insert",
    "trips append",
    "town_shifts insert",
    "town_everything insert",
    "town_everything mine.py:Restless",
    "solomon reactive",
    "solomon partial",
    "waves dispatch_due",
]
TOTALS = {"solomon": "distance", "waves": "driving_time"}


@pytest.fixture
def inputs():
    with contextlib.chdir(release.PROMISES / "inputs"):
        yield


def keys_of(run):
    world, policy = run.split()
    keys = release.WORLDS[world].split()
    return (
        *([] if keys[0].startswith("scenario=") else [f"scenario={world}"]),
        *keys,
        f"policy={policy}",
    )


def delegated(run):
    events = []
    for event in run:
        events.append(event)
        run.delegate()
    return events


def cheapest(observation, mask):
    costs = np.append(observation[8::6], observation[7])[: len(mask)]
    return np.where(mask, costs, np.inf).argmin()


def play(env, seed, act=cheapest):
    observation, info = env.reset(seed=seed)
    observations, rewards, ended = [], [], False
    while not ended:
        observations.append(observation)
        observation, reward, ended, _, info = env.step(act(observation, info["action_mask"]))
        rewards.append(reward)
    return observations, rewards, info


class Cheapest(TrainedPolicy):
    def act(self, observation, mask):
        return cheapest(observation, mask)


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("name", RUNS)
def test_a_policys_own_rule_gives_its_row_and_the_costs_sum_to_the_runs(name):
    one, run = simulate(*keys_of(name), replication=1), episode(*keys_of(name), replication=1)
    events = delegated(run)
    assert (run.result.metrics, run.result.config) == (one.metrics, one.config)
    assert_frame_equal(run.result.moves, one.moves)
    assert [event.time for event in events] == sorted(event.time for event in events)
    costs = [event.cost for event in events]
    if (total := TOTALS.get(name.split()[0])) is not None:
        assert sum(costs) == pytest.approx(one.metrics[total])
    else:
        closed = one.metrics["delivered"] + one.metrics["rejected"]
        assert sum(costs) == pytest.approx(one.metrics["cost_per_job"] * closed)
    assert min(costs) > -1e-6


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("name", [run for run in RUNS if run.split()[0] not in TOTALS])
def test_a_jobs_cost_accrues_when_it_is_delivered(name):
    events = delegated(run := episode(*keys_of(name)))
    jobs = run.result.jobs.filter("measured")
    rejected = jobs.filter("rejected")["cost"].sum()
    accrued = np.cumsum([event.cost for event in events])
    for index, event in enumerate(events[:-1]):
        if events[index + 1].time > event.time:
            delivered = jobs.filter(jobs["delivery_time"] <= event.time)["cost"].sum()
            assert delivered - 1e-6 <= accrued[index] <= delivered + rejected + 1e-6


class Sharing(Policy):
    """Puts a job's stops where they cost least."""

    def on_job(self, fleet, job):
        (pickup, delivery), options = fleet.stops_of(job), []
        for vehicle in fleet.vehicles:
            stops = vehicle.stops
            for first, last in combinations_with_replacement(range(len(stops) + 1), 2):
                plan = *stops[:first], pickup, *stops[first:last], delivery, *stops[last:]
                added = fleet.cost(vehicle, plan) - fleet.cost(vehicle, stops)
                options.append((np.nan_to_num(added, nan=np.inf), vehicle.id, first, last))
        added, number, first, last = min(options)
        if added > job.rejection_cost:
            fleet.reject(job)
        else:
            fleet.insert(job, fleet.vehicles[number], first, last)


@pytest.mark.parametrize("seed", range(24))
def test_with_any_features_only_the_drives_after_the_last_stops_are_left_for_the_end(seed):
    world = full_world(seed, jobs=12)
    rules, rule = world.rules, Sharing() if world.rules.capacities else Insert()

    @dataclass(frozen=True)
    class Fixed(UnitSquare):
        def world(self, streams):
            return world

    scenario = Fixed()
    run = scenario.new_run(rule, Streams(0, 0), set(POLICY_METHODS))
    handlers, accrued = run.handlers(), 0.0
    for kind, subject in run.points:
        accrued += run.new_cost()
        handlers[kind](run.fleet, subject)
    accrued += run.new_cost()
    outcome = run.outcome()
    assert outcome.metrics == pytest.approx(scenario.run(rule, Streams(0, 0)).metrics, nan_ok=True)
    settled = outcome.delivered | (outcome.rejected & (world.jobs["answer_by"] < run.now))
    loaded = outcome.effort.loaded_time[outcome.delivered].sum() if rules.capacities else 0
    assert accrued == pytest.approx(outcome.cost[settled].sum() + rules.empty_cost * loaded)


def test_a_caller_shares_loads():
    keys = *keys_of("trips append")[:-1], "scenario.file=" + str(ROOT / "examples/trips.csv")
    keys = *keys, "scenario.capacity=3", "scenario.vehicles=1"
    one, run, cost = simulate(*keys, "policy=Sharing", policies=[Sharing]), episode(*keys), 0.0
    for event in run:
        cost += event.cost
        if event.kind == "job":
            Sharing().on_job(run.fleet, event.job)
    assert run.result.metrics == one.metrics
    assert one.metrics["shared_pct"] > 0
    assert cost == pytest.approx(one.metrics["total_cost_per_job"] * one.metrics["delivered"])


def test_a_caller_needs_no_policy():
    run, rule = episode(*REGIONS, replication=2), Insert()
    rule.start(run.fleet)
    kinds = set()
    for event in run:
        kinds.add(event.kind)
        if event.kind == "job":
            rule.on_job(run.fleet, event.job)
    assert kinds == {"job", "free", "idle", "end"}
    assert run.result.metrics == simulate(*REGIONS, "policy=insert", replication=2).metrics


def test_a_caller_answers_departures_and_waves():
    keys = "scenario=solomon", "scenario.customers=15"
    patient = f"policy={ROOT}/examples/routing_policy.py:Patient"
    run = episode(*keys, patient)
    for event in run:
        if event.kind == "departure":
            run.answer(event.vehicle.timely_departure)
        else:
            run.delegate()
    assert run.result.metrics == simulate(*keys, patient, "policy.patience=0").metrics

    *keys, policy = keys_of("waves dispatch_all")
    run = episode(*keys)
    for event in run:
        if event.kind == "wave":
            run.answer(event.wave.solve(event.wave.open))
    assert run.result.metrics == simulate(*keys, policy).metrics


@pytest.mark.parametrize("keys", [SQUARE, REGIONS, ("scenario=ols", "scenario.days=0.1")])
def test_a_run_that_is_left_half_way_is_freed_without_the_garbage_collector(keys):
    gc.disable()
    try:
        run = episode(*keys, "policy=insert")
        for _ in zip(range(30), run, strict=False):
            run.delegate()
        held = [weakref.ref(it) for it in (run, run.fleet._engine, run.fleet._engine.log.stops)]
        del run, _
        assert all(reference() is None for reference in held)
    finally:
        gc.enable()


def test_a_run_that_is_left_or_has_failed_has_no_result():
    with episode(*SQUARE) as run:
        next(run)
    assert list(run) == []
    idle = episode(*SQUARE)
    with pytest.raises(RuleError, match="every accepted job must be delivered"):
        list(idle)
    with pytest.raises(RuleError, match="has failed"):
        next(idle)
    for each in run, idle:
        with pytest.raises(RuleError, match="no result"):
            _ = each.result


@dataclass(frozen=True)
class OwnRun(UnitSquare):
    def run(self, policy, streams):
        return {"cost": 2 * super().run(policy, streams).metrics["cost_per_job"]}


def test_mistakes_are_named():
    with pytest.raises(InputError, match="overrides run"):
        episode("scenario=OwnRun", scenarios=[OwnRun])
    with pytest.raises(InputError, match="Did you mean idle"):
        episode(*SQUARE, kinds=["idel"])
    with pytest.raises(InputError, match="takes no policy"):
        make_env(*SQUARE, "policy=insert")
    with pytest.raises(InputError, match=r"^make_env cannot run in scenario=solomon.*episode"):
        make_env("scenario=solomon")
    next(run := episode(*SQUARE, kinds=["job"]))
    with pytest.raises(RuleError, match="takes no answer"):
        run.answer(3)
    with pytest.raises(InputError, match="needs a policy"):
        run.delegate()


def test_decisions_are_timed_without_the_engine_and_without_compilation(monkeypatch):
    class Slow(Insert):
        def on_job(self, fleet, job):
            clock[0] += 0.004 if job.id == 7 else 0.001
            if job.id == 9:
                with numba_events.trigger_event("numba:compiler_lock"):
                    clock[0] += 5
            super().on_job(fleet, job)

    clock = [0.0]
    monkeypatch.setattr("deadhead.sim.stepping.time.perf_counter", lambda: clock[0])
    times = UnitSquare(jobs=19).run(Slow(), Streams(0, 0)).decision_times
    assert times == pytest.approx({"decision_ms_mean": 22 / 20, "decision_ms_max": 4})


@pytest.mark.usefixtures("folder")
def test_the_times_of_decisions_are_loaded_only_on_request():
    sweep(
        *SQUARE,
        "policy=insert",
        "replications=2",
        "runner.backend=inline",
        "tracking.enabled=false",
    )
    assert "decision_ms_mean" not in load("unit_square").columns
    rows = load("unit_square", timing=True)
    assert (
        (rows["decision_ms_mean"] > 0) & (rows["decision_ms_max"] >= rows["decision_ms_mean"])
    ).all()


@pytest.mark.usefixtures("inputs")
@pytest.mark.filterwarnings("error", "ignore:an action that action_mask")
@pytest.mark.parametrize("keys", [REGIONS, SQUARE, KINDS])
def test_gymnasium_accepts_the_environment(keys):
    check_env(make_env(*keys))


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("keys", [REGIONS, SQUARE, KINDS])
def test_a_seed_is_a_replication_and_the_rewards_are_its_cost(keys):
    env = make_env(*keys)
    observations, rewards, info = play(env, 3)
    row = simulate(*keys, "policy=Cheapest", policies=[Cheapest], replication=3).metrics
    assert info["metrics"] == row
    assert row["cost_per_job"] == pytest.approx(
        simulate(*keys, replication=3).metrics["cost_per_job"]
    )
    assert -sum(rewards) == pytest.approx(row["cost_per_job"] * len(rewards))
    assert all(observation in env.observation_space for observation in observations)


def test_the_cheapest_action_with_a_capacity_is_that_of_pool_insert():
    keys = "scenario=trips", f"scenario.file={ROOT}/examples/trips.csv", "scenario.capacity=3"
    keys = *keys, "scenario.vehicles=2", "scenario.resample=true", "scenario.demand_scale=4"
    _, rewards, info = play(make_env(*keys), 1)
    cost = simulate(*keys, "policy=pool_insert", replication=1).metrics["total_cost_per_job"]
    assert info["metrics"]["shared_pct"] > 0
    assert -np.mean(rewards) == pytest.approx(cost)


@dataclass(frozen=True)
class OtherFuture(Regions):
    def world(self, streams):
        world = super().world(streams)
        jobs = world.jobs[:-5].copy()
        jobs["origin"][20:] = jobs["destination"][20:]
        jobs["announced"][20:] += 7
        return replace(world, jobs=jobs)


def test_an_observation_and_a_reward_hold_nothing_of_the_future():
    one = play(make_env(*REGIONS), 0)
    other = play(make_env(*REGIONS, "scenario=OtherFuture", scenarios=[OtherFuture]), 0)
    assert np.array_equal(one[0][:20], other[0][:20])
    assert one[1][:19] == other[1][:19]
    assert not np.array_equal(one[0][20], other[0][20])


@pytest.mark.usefixtures("inputs")
def test_an_action_that_the_mask_rules_out_is_replaced_with_a_warning():
    env = make_env(*KINDS)
    with pytest.warns(InputWarning, match="replaced by the cheapest"):
        *_, info = play(env, 0, lambda _, mask: mask.argmin())
    assert info["metrics"]["replaced_actions"] > 0
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset(seed=0)
    for action in -1, 4, 0.5, None:
        with pytest.raises(RuleError, match="from 0 to 3"):
            env.step(action)


def test_an_observation_and_a_reward_of_ones_own():
    env = make_env(
        *SQUARE,
        observation=lambda fleet, job: np.array([job.id, fleet.now]),
        reward=lambda fleet, event: event.kind == "end",
    )
    observations, rewards, _ = play(env, 0, lambda *_: 0)
    assert env.observation_space.shape == (2,)
    assert [observation[0] for observation in observations] == list(range(40))
    assert rewards == [0] * 39 + [1]


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_vector_environment_plays_the_replications_and_then_others(mode):
    env = make_env(*SQUARE)
    with contextlib.closing(gymnasium.make_vec(env.spec, 2, mode)) as vector:
        observations, info = vector.reset(seed=4)
        total = np.zeros(2)
        for _ in range(40):
            actions = list(map(cheapest, observations, info["action_mask"]))
            observations, rewards, ended, _, info = vector.step(actions)
            total += rewards
        assert ended.all()
        assert total == pytest.approx([sum(play(env, seed)[1]) for seed in (4, 5)])
        assert len({4, 5, 6, *vector.step([0, 0])[-1]["replication"]}) == 5


@pytest.mark.slow
@pytest.mark.usefixtures("folder")
def test_the_example_trains_an_agent_and_takes_it_into_a_sweep(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "examples/agent"), *sys.path])
    example = runpy.run_path(str(ROOT / "examples/agent/train.py"))
    np.savetxt("weights.txt", example["train"](generations=1, candidates=6))
    settings = "replications=2", "runner.backend=inline", "tracking.enabled=false"
    rows = example["judge"]("weights.txt", *settings)
    assert rows["policy"].unique(maintain_order=True).to_list() == ["insert", "lookahead", "Linear"]
