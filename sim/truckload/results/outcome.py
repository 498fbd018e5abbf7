"""The metrics and tables of a run, computed from the engine's log."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints, Records, Table, ratio
from ...streets import Streets
from ..engine import Log, columns_of
from ..model import Rules, StreetSpace, World
from .audit import audit
from .effort import direct_effort, effort_of
from .legs import Legs, place_columns
from .stops import stops_table
from .working_time import load_metrics

# The backlog of overdue jobs per vehicle above which its steady growth counts as saturation.
_SERIOUS_BACKLOG = 5
_ROUNDING = 1e-9  # no job is late by this alone


def _count(chosen: Bools) -> int:
    return int(np.count_nonzero(chosen))


def lateness_of(rules: Rules, jobs: Records, pickups: Records, deliveries: Records) -> Floats:
    """Return each job's lateness at the pickup plus that at the delivery."""
    at_pickup = pickups["start"] - jobs["due"] if rules.deadline == "pickup" else -np.inf
    at_delivery = deliveries["end"] - jobs["due"] if rules.deadline == "delivery" else -np.inf
    if rules.two_windows:
        too_long = deliveries["start"] - pickups["end"] - jobs["max_ride"]
        at_pickup = np.maximum(at_pickup, pickups["start"] - jobs["pickup_due"])
        at_delivery = np.maximum(at_delivery, too_long)
    first = np.where(at_pickup > _ROUNDING, at_pickup, 0.0)
    return first + np.where(at_delivery > _ROUNDING, at_delivery, 0.0)


def running_cost(rules: Rules, driving: Floats | float, overtime: Floats | float) -> Any:
    """Return the cost of a time of driving and a time of overtime."""
    return rules.empty_cost * driving + rules.overtime_cost * overtime


class Outcome:
    """A finished truckload run.

    Metrics cover the jobs announced after the warm-up. An empty move counts with the job that its
    vehicle picks up next; moves after a vehicle's last job always count.
    """

    def __init__(self, world: World, log: Log, last_empty_times: Floats) -> None:
        self.world, self._log, self._last_empty_times = world, log, last_empty_times
        jobs, count = world.jobs, len(world.jobs)
        self._pickups, self._deliveries = log.stops.reshape(2, -1)
        # Copies of these columns lie together in memory, which makes the sums over them quicker.
        self.vehicle: Ints = self._deliveries["vehicle"].copy()
        self.pickup: Floats = self._pickups["start"].copy()
        self.delivery: Floats = self._deliveries["end"].copy()
        self.empty_time: Floats = self._pickups["empty_time"].copy()
        self.ride: Floats = self._deliveries["start"] - self._pickups["end"]

        self.rejected, self.cancelled = np.zeros((2, count), dtype=bool)
        self.rejected[list(log.rejected)] = self.cancelled[list(log.cancelled)] = True
        self.measured = jobs["announced"] >= world.warmup
        self.delivered = self.vehicle >= 0
        self._judged = self.pickup if world.rules.deadline == "pickup" else self.delivery
        self.lateness = lateness_of(world.rules, jobs, self._pickups, self._deliveries)
        self.penalty = world.rules.penalty(jobs["delay_cost"], self.lateness)
        direct = direct_effort(world, log, last_empty_times)
        self.effort = direct or effort_of(world, log, self._legs)
        self.empty_distance, self.overtime = self.effort.empty_distance, self.effort.overtime
        self.cost = running_cost(world.rules, self.empty_time, self.overtime) + self.penalty
        self.cost[self.rejected] = jobs["rejection_cost"][self.rejected]
        self.metrics = self._metrics()

    @cached_property
    def _legs(self) -> Legs:
        return Legs.of(self.world, self._log)

    def _metrics(self) -> dict[str, float]:
        world, rules, length = self.world, self.world.rules, self.world.jobs["length"]
        done, refused = self.measured & self.delivered, self.measured & self.rejected
        announced, delivered, rejected = map(_count, (self.measured, done, refused))
        cancelled, effort = _count(self.measured & self.cancelled), self.effort
        last_empty, last_overtime = self._last_empty_times.sum(), effort.last_overtime.sum()
        empty_time = self.empty_time[done].sum() + last_empty
        empty = self.empty_distance[done].sum() + effort.last_empty_distance.sum()
        loaded, loaded_time = effort.loaded_distance[done].sum(), effort.loaded_time[done].sum()
        # From here on distances are in units of `speed`, so at an even speed they are the times.
        speed = world.space.speed
        empty, loaded = empty / speed, loaded / speed
        if world.even_speed:
            empty, loaded_time = empty_time, loaded
        cost = self.cost[done | refused].sum() + running_cost(rules, last_empty, last_overtime)
        metrics = {
            "cost_per_job": ratio(cost, delivered + rejected),
            "empty_per_job": ratio(empty * speed, delivered),
            "empty_time_per_job": ratio(empty_time, delivered),
            "lateness_per_job": ratio(self.lateness[done].sum(), delivered),
            "weighted_lateness_per_job": ratio((self.lateness * length)[done].sum(), delivered),
            "loaded_pct": 100 * ratio(loaded, loaded + empty),
            "on_time_pct": 100 * ratio((self.lateness[done] == 0).sum(), delivered),
            "extra_cost_pct": 100 * ratio(cost, rules.empty_cost * loaded_time),
            "rejected_pct": 100 * ratio(rejected, delivered + rejected),
            "announced": float(announced),
            "delivered": float(delivered),
            "rejected": float(rejected),
            "open": float(announced - delivered - rejected - cancelled),
            "saturated": float(self._log.stopped_early or self._backlog_grows()),
        }
        ready, work = world.jobs["earliest_pickup"][done], empty_time + effort.occupied[done].sum()
        metrics |= load_metrics(world, ready, self.pickup[done], work)
        if not world.terminals:
            total = cost + running_cost(rules, loaded_time, 0.0)
            metrics["total_cost_per_job"] = ratio(total, delivered + rejected)
            metrics |= self._sharing_metrics(done, empty_time + loaded_time)
        if rules.cancellation:
            metrics["cancelled"] = float(cancelled)
        if rules.rejection:
            metrics["rejected_length"] = ratio(length[refused].sum(), rejected)
        if rules.has_overtime:
            overtime = self.overtime[done].sum() + last_overtime
            metrics["overtime_per_job"] = ratio(overtime, delivered)
        if self._log.payments:
            metrics["price_per_job"] = ratio(self.vehicles["income"].sum(), delivered)
            metrics["profit_per_vehicle"] = float(self.vehicles["profit"].mean())
        return metrics

    def _sharing_metrics(self, done: Bools, driving: float) -> dict[str, float]:
        jobs, delivered = self.world.jobs, _count(done)
        direct = jobs["duration"] - jobs["handling"]
        rides = done & (direct > _ROUNDING)
        return {
            "driving_per_job": ratio(driving, delivered),
            "shared_pct": 100 * ratio(_count(self.effort.shared & done), delivered),
            "occupancy": ratio(self.effort.load_time[done].sum(), driving),
            "wait_per_job": ratio((self.pickup - jobs["earliest_pickup"])[done].sum(), delivered),
            "ride_factor": ratio((self.ride[rides] / direct[rides]).sum(), _count(rides)),
        }

    def _backlog_grows(self) -> bool:
        """Whether more jobs are overdue after each quarter of the run, and many in the end."""
        jobs, late = self.world.jobs, self.lateness > 0
        serious = _SERIOUS_BACKLOG * len(self.world.starts)
        if _count(late) <= serious or not self.measured.any():
            return False
        times = np.linspace(self.world.warmup, jobs["announced"].max(), 5)[1:, None]
        served = self._judged[late]
        overdue = ((served - self.lateness[late] < times) & (times < served)).sum(axis=1)
        return bool(overdue[-1] > serious and (np.diff(overdue) > 0).all())

    @cached_property
    def _payments(self) -> tuple[Ints, Ints, Floats]:
        jobs, vehicles, amounts = columns_of(self._log.payments, 3)
        kept = ~self.cancelled[jobs.astype(np.int64)]  # what was paid for the others is given back
        return jobs[kept].astype(np.int64), vehicles[kept].astype(np.int64), amounts[kept]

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
        cost += world.rules.loaded_cost * total(self.effort.occupied)
        overtime = total(self.overtime) + self.effort.last_overtime
        cost += world.rules.overtime_cost * overtime
        table: Table = {"vehicle": np.arange(count)}
        if world.vehicle_labels is not None:
            table["id"] = world.vehicle_labels
        if world.rules.kinds:
            table["kind"] = np.array(world.rules.kinds)
        return table | {
            "jobs": np.bincount(self.vehicle[done], minlength=count),
            "late_jobs": np.bincount(self.vehicle[done & (self.lateness > 0)], minlength=count),
            "loaded_distance": total(self.effort.loaded_distance),
            "empty_distance": total(self.empty_distance) + self.effort.last_empty_distance,
            **({"overtime": overtime} if world.rules.has_overtime else {}),
            "income": income,
            "cost": cost,
            "profit": income - cost,
        }

    def tables(self) -> dict[str, Table]:
        stops, rows = stops_table(self.world, self._log, self._legs)
        moves = self._legs.table(self.world, self._log, rows)
        return {"jobs": self._jobs(), "vehicles": self.vehicles, "moves": moves, "stops": stops}

    @property
    def streets(self) -> Streets | None:
        space = self.world.space
        return space.streets if isinstance(space, StreetSpace) else None

    def audit(self) -> None:
        audit(self.world, self.tables(), self.metrics)

    def _jobs(self) -> Table:
        jobs, space, rules = self.world.jobs, self.world.space, self.world.rules
        table: Table = {"job": jobs["id"]}
        if self.world.labels is not None:
            table["id"] = self.world.labels
        table |= {name: jobs[name] for name in ("announced", "earliest_pickup", "due")}
        for end in ("origin", "destination"):
            table |= place_columns(space, end, jobs[end])
        if rules.kinds:
            table["kind"] = np.array(rules.kind_names)[jobs["kind"]]
        paid_jobs, _, amounts = self._payments
        price = np.bincount(paid_jobs, amounts, len(jobs)).astype(float)
        price[np.bincount(paid_jobs, minlength=len(jobs)) == 0] = math.nan
        table |= {
            "length": jobs["length"],
            "vehicle": np.ma.masked_less(self.vehicle, 0),
            "pickup_time": self.pickup,
            "delivery_time": self.delivery,
            "rejected": self.rejected,
            "lateness": np.where(self.delivered, self.lateness, math.nan),
            "empty_distance": self.empty_distance,
            "empty_time": self.empty_time,
            "cost": np.where(self.delivered | self.rejected, self.cost, math.nan),
            "price": price,
            "measured": self.measured,
        }
        if rules.capacities:
            for dimension, sizes in zip(rules.dimensions, self.world.job_sizes.T, strict=False):
                table[f"size_{dimension}" if dimension else "size"] = sizes
            table |= {"ride_time": self.ride, "shared": self.effort.shared}
        if rules.cancellation:
            table["cancelled"] = self.cancelled
        if rules.calendars:
            departure = np.where(np.isnan(self.pickup), math.nan, self._pickups["set_off"])
            table |= {"departure_time": departure, "overtime": self.overtime}
        logbook = self.world.logbook
        logged = {
            "served_by": logbook.served_by,
            "logged_pickup_time": logbook.picked_up,
            "logged_delivery_time": logbook.delivered,
        }
        table |= {name: column for name, column in logged.items() if column is not None}
        return table | {f"kept_{k}" if k in table else k: it for k, it in logbook.kept.items()}
