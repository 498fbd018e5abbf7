"""From the engine's log to metrics and tables."""

import math
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Table, ratio
from ..engine import Log, columns_of
from ..model import World
from .audit import audit

# The backlog of overdue jobs per vehicle above which its steady growth counts as saturation.
_SERIOUS_BACKLOG = 5


class Outcome:
    """A finished truckload run.

    Metrics cover the jobs announced after the warm-up. An empty move counts with the job that its
    vehicle picks up next; moves after a vehicle's last job always count.
    """

    def __init__(self, world: World, log: Log, last_empty_times: Floats) -> None:
        self.world, self._log, self._last_empty_times = world, log, last_empty_times
        jobs, count = world.jobs, len(world.jobs)
        self.vehicle: Ints = log.services["vehicle"]
        self.pickup: Floats = log.services["pickup"]
        self.delivery: Floats = log.services["delivery"]
        self.empty_time: Floats = log.services["empty_time"]

        self.rejected = np.zeros(count, dtype=bool)
        self.rejected[list(log.rejected)] = True
        self.measured = jobs["announced"] >= world.warmup
        self.delivered = self.vehicle >= 0
        self._judged = self.pickup if world.rules.deadline == "pickup" else self.delivery
        late = self._judged - jobs["due"]
        self.lateness = np.where(late > 1e-9, late, 0.0)  # not late by rounding alone
        self.penalty = self.lateness * jobs["delay_cost"]
        self.cost = world.rules.empty_cost * self.empty_time + self.penalty
        self.cost[self.rejected] = jobs["rejection_cost"][self.rejected]
        self.metrics = self._metrics()

    def _metrics(self) -> dict[str, float]:
        rules, speed, length = self.world.rules, self.world.space.speed, self.world.jobs["length"]
        done, refused = self.measured & self.delivered, self.measured & self.rejected
        announced, delivered, rejected = (int(m.sum()) for m in (self.measured, done, refused))
        last_empty = self._last_empty_times.sum()
        empty_time = self.empty_time[done].sum() + last_empty
        loaded_time = length[done].sum() / speed
        cost = self.cost[self.measured].sum() + rules.empty_cost * last_empty
        metrics = {
            "cost_per_job": ratio(cost, delivered + rejected),
            "empty_per_job": ratio(empty_time * speed, delivered),
            "empty_time_per_job": ratio(empty_time, delivered),
            "lateness_per_job": ratio(self.lateness[done].sum(), delivered),
            "weighted_lateness_per_job": ratio((self.lateness * length)[done].sum(), delivered),
            "loaded_pct": 100 * ratio(loaded_time, loaded_time + empty_time),
            "on_time_pct": 100 * ratio((self.lateness[done] == 0).sum(), delivered),
            "extra_cost_pct": 100 * ratio(cost, rules.empty_cost * loaded_time),
            "rejected_pct": 100 * ratio(rejected, delivered + rejected),
            "announced": float(announced),
            "delivered": float(delivered),
            "rejected": float(rejected),
            "open": float(announced - delivered - rejected),
            "saturated": float(self._log.stopped_early or self._backlog_grows()),
        }
        if rules.rejection:
            metrics["rejected_length"] = ratio(length[refused].sum(), rejected)
        if self._log.payments:
            metrics["price_per_job"] = ratio(self.vehicles["income"].sum(), delivered)
            metrics["profit_per_vehicle"] = float(self.vehicles["profit"].mean())
        return metrics

    def _backlog_grows(self) -> bool:
        """Whether more jobs are overdue after each quarter of the run, and many in the end."""
        jobs, late = self.world.jobs, self.lateness > 0
        serious = _SERIOUS_BACKLOG * len(self.world.starts)
        if np.count_nonzero(late) <= serious or not self.measured.any():
            return False
        times = np.linspace(self.world.warmup, jobs["announced"][-1], 5)[1:, None]
        overdue = ((jobs["due"][late] < times) & (times < self._judged[late])).sum(axis=1)
        return bool(overdue[-1] > serious and (np.diff(overdue) > 0).all())

    @cached_property
    def _payments(self) -> tuple[Ints, Ints, Floats]:
        jobs, vehicles, amounts = columns_of(self._log.payments, 3)
        return jobs.astype(np.int64), vehicles.astype(np.int64), amounts

    @cached_property
    def vehicles(self) -> Table:
        """Each vehicle's totals over the measured jobs."""
        world, count = self.world, len(self.world.starts)
        done = self.measured & self.delivered

        def total(values: Floats) -> Floats:
            return np.bincount(self.vehicle[done], values[done], count).astype(float)

        paid_jobs, payees, amounts = self._payments
        income = np.bincount(payees, amounts * self.measured[paid_jobs], count).astype(float)
        empty_time = total(self.empty_time) + self._last_empty_times
        cost = world.rules.empty_cost * empty_time + total(self.penalty)
        cost += world.rules.loaded_cost * total(self.delivery - self.pickup)
        return {
            "vehicle": np.arange(count),
            "jobs": np.bincount(self.vehicle[done], minlength=count),
            "late_jobs": np.bincount(self.vehicle[done & (self.lateness > 0)], minlength=count),
            "loaded_distance": total(world.jobs["length"]),
            "empty_distance": empty_time * world.space.speed,
            "income": income,
            "cost": cost,
            "profit": income - cost,
        }

    def tables(self) -> dict[str, Table]:
        return {"jobs": self._jobs(), "vehicles": self.vehicles, "moves": self._moves()}

    def audit(self) -> None:
        audit(self.world, self.tables(), self.metrics)

    def _jobs(self) -> Table:
        jobs, space = self.world.jobs, self.world.space
        table: Table = {"job": jobs["id"]}
        if self.world.labels is not None:
            table["id"] = self.world.labels
        table |= {name: jobs[name] for name in ("announced", "earliest_pickup", "due")}
        for end in ("origin", "destination"):
            table[f"{end}_x"], table[f"{end}_y"] = space.coordinates(space.points[jobs[end]]).T
        paid_jobs, _, amounts = self._payments
        price = np.bincount(paid_jobs, amounts, len(jobs)).astype(float)
        price[np.bincount(paid_jobs, minlength=len(jobs)) == 0] = math.nan
        return table | {
            "length": jobs["length"],
            "vehicle": np.ma.masked_less(self.vehicle, 0),
            "pickup_time": self.pickup,
            "delivery_time": self.delivery,
            "rejected": self.rejected,
            "lateness": np.where(self.delivered, self.lateness, math.nan),
            "empty_distance": self.empty_time * space.speed,
            "cost": np.where(self.delivered | self.rejected, self.cost, math.nan),
            "price": price,
            "measured": self.measured,
        }

    def _moves(self) -> Table:
        """Empty and loaded moves by vehicle and time. Each begins where the one before ended."""
        world, log, done = self.world, self._log, self.delivered
        drivers, departures, arrivals, reached = columns_of(log.drives, 4)
        # Turns are numbered -1, -2, ..., so they go behind the places in reverse.
        points = np.concatenate([world.space.points, np.reshape(log.turns[::-1], (-1, 3))])
        served, jobs = log.services[done], world.jobs[done]
        vehicle = np.concatenate([drivers.astype(np.int64), served["vehicle"], served["vehicle"]])
        start = np.concatenate([departures, served["departure"], served["pickup"]])
        end = np.concatenate([arrivals, served["arrival"], served["delivery"]])
        target = np.concatenate([reached.astype(np.int64), jobs["origin"], jobs["destination"]])
        job = np.concatenate([np.full(len(drivers) + len(jobs), -1), jobs["id"]])

        order = np.lexsort((end, start, vehicle))
        order = order[(job[order] >= 0) | (end[order] > start[order])]
        vehicle, start, end, target, job = (a[order] for a in (vehicle, start, end, target, job))
        first = np.diff(vehicle, prepend=-1) != 0
        source = np.where(first, world.starts[vehicle], np.roll(target, 1))
        table: Table = {
            "vehicle": vehicle,
            "activity": np.where(job >= 0, "loaded", "empty"),
            "job": np.ma.masked_less(job, 0),
            "start": start,
            "end": end,
        }
        for name, places in (("from", source), ("to", target)):
            table[f"{name}_x"], table[f"{name}_y"] = world.space.coordinates(points[places]).T
        return table
