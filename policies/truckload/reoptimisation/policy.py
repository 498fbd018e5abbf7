"""SE and MYOPT (Yang, Jaillet and Mahmassani 2004, section 3.2)."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from ....sim import FieldError, Ints, check_between, check_positive
from ....sim.truckload import MAX_VEHICLES, Fleet, Job, Policy, Rules
from ..fleet_measures import is_plain_board
from ..insertion import TOLERANCE, cheapest_vehicle
from ..shortlist import Shortlist
from ..support import UNIFORM_FLEET, WITH_HARD_WINDOWS
from .problem import END, Problem, Solution, plan_cost, pose
from .search import search

SEARCH_EFFORT, MIP_NODES = 7, 1000
MAX_JOBS = 2000  # a problem's arcs take 16 bytes for each pair of nodes
# With no `max_jobs`, a solve takes this many jobs per vehicle, but within these bounds.
_JOBS_PER_VEHICLE, _DEFAULT_JOBS = 6, (30, 500)
_DRAWN = 0.5  # the share of the candidates that is drawn at random


@dataclass
class Reoptimise(Policy):
    """Plans all vehicles and jobs anew whenever a job arrives, as if no more would come.

    This is MYOPT of Yang, Jaillet and Mahmassani (2004), and BENCH of Mes, van der Heijden and
    Schuur (2013). A job whose response time still runs may be rejected or accepted again. With
    `candidates`, only that many vehicles are planned anew: those that could insert the new job most
    cheaply, and some drawn at random.
    """

    solver: Literal["search", "mip"] = "search"
    max_jobs: int | None = None
    search_effort: int = SEARCH_EFFORT
    mip_nodes: int = MIP_NODES
    _: KW_ONLY
    candidates: int | None = None
    time_limit_s: float | None = None
    overflow: Literal["oldest", "random"] = "oldest"

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_JOBS, "max_jobs")
        check_between(self, 0, 1_000_000, "search_effort")
        check_between(self, 1, 1_000_000_000, "mip_nodes")
        check_between(self, 1, MAX_VEHICLES, "candidates")
        check_positive(self, "time_limit_s")
        if self.time_limit_s and self.solver != "mip":
            raise FieldError("time_limit_s", "limits the solver mip; set policy.solver=mip too")
        self._solves = self._solves_at_limit = self._jobs_solved = 0
        self.supports = UNIFORM_FLEET if self.solver == "mip" else WITH_HARD_WINDOWS

    @property
    def wants_candidates(self) -> bool:
        """Whether `candidates` would save much time with a large fleet."""
        return self.candidates is None

    @property
    def notes_on_keys(self) -> list[str]:
        if self.time_limit_s is None:
            return []
        return [
            "With policy.time_limit_s, results depend on the machine and its load, so a replay "
            "may differ. The metric solves_at_limit counts the solves that were stopped."
        ]

    def objection(self, rules: Rules) -> str | None:
        reason = super().objection(rules)
        if reason and self.solver == "mip":
            return f"{reason} with the solver mip; use policy.solver=search"
        return reason

    def start(self, fleet: Fleet) -> None:
        self._plain = is_plain_board(fleet.board)
        self._shortlist = Shortlist(fleet)
        count = min(len(fleet.vehicles), self.candidates or MAX_VEHICLES)
        fewest, most = _DEFAULT_JOBS
        default = min(max(fewest, _JOBS_PER_VEHICLE * count), most)
        self._room = self.max_jobs or default
        self._seed = int(fleet.random.integers(2**62))
        self._solves_per_decision = 1
        self._dropped: set[int] = set()  # rejected for good, although their response time runs

    def on_job(self, fleet: Fleet, job: Job) -> None:
        pending, drawn = self._pending(fleet, job), int(_DRAWN * (self.candidates or 0))
        self._vehicles = self._shortlist.candidates(fleet, job, self.candidates, drawn)
        problem, current = self._pose(fleet, self._vehicles, pending)
        full = len(current) - problem.vehicles == self._room
        if full and _insert_ahead(fleet, self._vehicles, job, current):
            pending.remove(job)
            problem, current = self._pose(fleet, self._vehicles, pending)
        adopt(fleet, problem, current, self._solve(problem, current).plan, pending)

    def metrics(self) -> dict[str, float]:
        return {
            "solves": self._solves,
            "solves_at_limit": self._solves_at_limit,
            "jobs_per_solve": self._jobs_solved / max(1, self._solves),
        }

    def _pending(self, fleet: Fleet, job: Job) -> list[Job]:
        """The new job and the rejected ones that can still be accepted, newest first.

        Where a solve has no room for them all, the oldest wait, or some are dropped at random.
        """
        declined = fleet.declined
        if self.overflow == "random":
            self._dropped &= {one.id for one in declined}
            waiting = [one.id for one in declined if one.id not in self._dropped]
            self._dropped.update(fleet.random.permutation(waiting)[self._room - 1 :].tolist())
            declined = [one for one in declined if one.id not in self._dropped]
        return [job, *reversed(declined)][: self._room]

    def _pose(self, fleet: Fleet, vehicles: Ints, pending: Sequence[Job]) -> tuple[Problem, Ints]:
        ids = np.array([job.id for job in pending], dtype=np.int64)
        problem, current = pose(fleet.board, fleet.now, vehicles, ids, self._room)
        return problem if self._plain else problem._replace(board=fleet.board), current

    def _solve(self, problem: Problem, current: Ints) -> Solution:
        solution = search(problem, current, self.search_effort, self._seed + self._solves)
        if self.solver == "mip":
            from .mip import solve_mip

            seconds = (self.time_limit_s or math.inf) / self._solves_per_decision
            solution = solve_mip(problem, solution.plan, self.mip_nodes, seconds)
        self._solves += 1
        self._solves_at_limit += solution.at_limit
        self._jobs_solved += len(current) - problem.vehicles
        return solution


class Resequence(Reoptimise):
    """Gives each job to the vehicle where it adds least once the schedule is in its best order.

    This is SE of Yang, Jaillet and Mahmassani (2004). Jobs never change vehicles, but the new order
    may drop some that can still be rejected.
    """

    def on_job(self, fleet: Fleet, job: Job) -> None:
        pending = self._pending(fleet, job)
        for one in pending:
            self._place(fleet, one, len(pending))

    def _place(self, fleet: Fleet, job: Job, pending: int) -> None:
        least, best = np.inf, None
        vehicles = self._shortlist.candidates(fleet, job, self.candidates)
        self._solves_per_decision = pending * len(vehicles)
        for vehicle in vehicles[:, None]:
            if not self._plain and not fleet.can_serve(fleet.vehicles[vehicle[0]], job):
                continue
            problem, current = self._pose(fleet, vehicle, [job])
            plan, cost, _ = self._solve(problem, current)
            before = problem._replace(nodes=problem.nodes[:-1])  # the job is the last node
            added = cost - plan_cost(before, current[:-1])
            if added < least - TOLERANCE:
                least, best = added, (problem, current, plan)
        assert best is not None
        adopt(fleet, *best, [job])


def _insert_ahead(fleet: Fleet, vehicles: Ints, job: Job, current: Ints) -> bool:
    """Insert a job if its best position is in a part of a schedule that a full problem omits."""
    number, position, cost = cheapest_vehicle(fleet.board, vehicles, job.id, True)
    vehicle, node = fleet.vehicles[number], vehicles.searchsorted(number)
    omitted = len(vehicle.schedule)
    while (node := current[node]) != END:
        omitted -= 1
    if ahead := position < omitted and cost <= job.rejection_cost:
        fleet.assign(job, vehicle, position)
    return ahead


def adopt(
    fleet: Fleet, problem: Problem, current: Ints, plan: Ints, pending: Sequence[Job]
) -> None:
    """Change the schedules from where the plan departs from the current one; reject the rest."""
    ids, old, new = problem.nodes["id"].tolist(), current.tolist(), plan.tolist()
    loose = {job.id: job for job in pending}
    forks = []
    for node in range(problem.vehicles):
        vehicle = fleet.vehicles[ids[node]]
        while old[node] == new[node] != END:
            node = old[node]
        if old[node] != new[node]:
            forks.append((vehicle, node))
            schedule = list(vehicle.schedule)
            while (node := old[node]) != END:
                job = schedule.pop()
                fleet.withdraw(job)
                loose[job.id] = job
    for vehicle, node in forks:
        while (node := new[node]) != END:
            fleet.assign(loose.pop(ids[node]), vehicle)
    for job in loose.values():
        fleet.reject(job)
