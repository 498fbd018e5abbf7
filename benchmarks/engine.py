"""The truckload engine: against dvrpsim, as runs grow longer, and with an auction on top."""

import logging
import math

from dvrpsim import Location, Model, Order, Vehicle
from dvrpsim.utils.logging import LoggingCallback
from dvrpsim.utils.order_providers import order_provider
from timing import cpu_seconds, report

from deadhead.runner import simulate
from deadhead.runner.design import make_design

KM_PER_MIN, HANDLING_MIN, DELAY_COST, VEHICLES = 50 / 60, 10.0, 10.0, 10


def minutes(a, b):
    return math.hypot(a.x - b.x, a.y - b.y) / KM_PER_MIN


class Truck(Vehicle):
    def travel_time(self, origin, destination):
        return minutes(origin, destination)


class Appending(Model):
    """`append` on `regions` for dvrpsim, with its logging off and no export of the state."""

    def __init__(self, jobs):
        super().__init__()
        self.log = LoggingCallback(self)
        self.new, orders = [], []
        depot = self.place("depot", 50.0, 50.0)
        for job in jobs:
            order = Order(job["job"])
            order.release_date, order.due_date = job["announced"], job["due"]
            order.pickup_location = self.place(f"o{order.id}", job["origin_x"], job["origin_y"])
            order.delivery_location = self.place(
                f"d{order.id}", job["destination_x"], job["destination_y"]
            )
            order.delivery_duration = HANDLING_MIN
            orders.append(order)
        for number in range(VEHICLES):
            truck = Truck(number)
            truck.initial_location, truck.end = depot, (depot, 0.0)
            self.add_vehicle(truck)
        self.env.process(order_provider(self, orders, decision_point_on_request=True))

    def place(self, name, x, y):
        location = Location(name, x=x, y=y)
        self.add_location(location)
        return location

    def on_order_request(self, order):
        self.new.append(order)

    def routing_callback(self):
        (order,), self.new = self.new, []

        def offer(truck):
            empty = minutes(truck.end[0], order.pickup_location)
            pickup = max(self.env.now, truck.end[1]) + empty
            return empty + DELAY_COST * max(0.0, pickup - order.due_date), truck.id, pickup, truck

        *_, pickup, truck = min(map(offer, self.vehicles))
        loaded = minutes(order.pickup_location, order.delivery_location) + HANDLING_MIN
        truck.end = order.delivery_location, pickup + loaded
        visits = [(v.location, v.pickup_list, v.delivery_list) for v in truck.next_visits]
        visits += [(order.pickup_location, [order], []), (order.delivery_location, [], [order])]
        plan = [
            {
                "location": at.id,
                "pickup_list": [o.id for o in up],
                "delivery_list": [o.id for o in down],
            }
            for at, up, down in visits
        ]
        return {
            "vehicles": {truck.id: {"next_visits": plan}},
            "orders": {order.id: {"status": "accepted"}},
        }

    def cost_per_job(self):
        """From what dvrpsim recorded, not from the policy's plans."""
        cost = sum(DELAY_COST * max(0.0, o.pickup_time - o.due_date) for o in self.orders)
        for visits in (truck.previous_visits for truck in self.vehicles):
            legs = zip(visits, visits[1:], strict=False)  # noqa: RUF007
            cost += sum(b.arrival_time - a.departure_time for a, b in legs if b.pickup_list)
        return cost / len(self.orders)


def keys(policy, jobs):
    return (
        "scenario=regions",
        "scenario.learning_periods=0",
        f"scenario.jobs={jobs}",
        f"policy={policy}",
    )


def replications(policy, jobs, count):
    """Whole replications: drawing the jobs, simulating, and computing the metrics."""
    (cell,) = make_design(keys(policy, jobs)).cells

    def run():
        for _ in range(count):
            cell.run(0)

    return run, jobs * count


def microseconds(runs):
    """The time per job of each run, which is given with its number of jobs."""
    seconds = cpu_seconds({name: run for name, (run, _) in runs.items()}, rounds=20)
    each = {name: 1e6 * seconds[name] / jobs for name, (_, jobs) in runs.items()}
    print("; ".join(f"{name}: {time:.1f} µs a job" for name, time in each.items()))
    return each


def main():
    logging.disable()  # dvrpsim turns on the debugging output of every library
    ours = simulate(*keys("append", 1000))
    jobs = ours.jobs.rows(named=True)

    def theirs():
        model = Appending(jobs)
        model.run()
        return model

    costs = ours.metrics["cost_per_job"], theirs().cost_per_job()
    print(f"Cost per job: {costs[0]:.6f} here, {costs[1]:.6f} on dvrpsim")
    assert math.isclose(*costs)
    # Short runs are repeated to last about as long as their rivals, and so meet the same noise.
    peer = microseconds({"dvrpsim": (theirs, 1000), "append": replications("append", 1000, 32)})
    report("dvrpsim / append", peer["dvrpsim"] / peer["append"], at_least=30)
    own = microseconds(
        {
            "append, 1,000 jobs": replications("append", 1000, 100),
            "append, 100,000 jobs": replications("append", 100_000, 1),
        }
    )
    short, long = own.values()
    report("100,000 / 1,000 jobs", long / short, at_most=1.2)
    own = microseconds({name: replications(name, 10_000, 2) for name in ("append", "my_my")})
    report("my_my / append", own["my_my"] / own["append"], at_most=2)


if __name__ == "__main__":
    main()
