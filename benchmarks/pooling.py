"""`pool_insert` beside RidePy's compiled dispatcher, on the same requests.

Both insert each request where it adds least driving, within hard limits on its pickup and delivery,
and both can turn a vehicle anywhere. RidePy 2.10.1 builds with Boost's headers and setuptools<80.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from ridepy.data_structures_cython import TransportationRequest
from ridepy.fleet_state import SlowSimpleFleetState
from ridepy.util.dispatchers_cython import BruteForceTotalTravelTimeMinimizingDispatcher
from ridepy.util.spaces_cython import Euclidean2D
from ridepy.vehicle_state_cython import VehicleState
from timing import cpu_seconds

from deadhead.policies import PoolInsert
from deadhead.sim import Streams
from deadhead.sim.truckload import TripScenario, run_world

SIDE_KM, SEATS, WAIT_MIN, DETOUR = 10.0, 4, 10.0, 2.0
RATE = 0.3  # requests a minute for each vehicle, which is a little more than the fleet can take


@dataclass(frozen=True, kw_only=True)
class Rides(TripScenario):
    requests: int

    def trips(self, random):
        announced = np.cumsum(random.exponential(1 / (RATE * self.vehicles), self.requests))
        a, b = random.uniform(0, SIDE_KM, (2, 2, self.requests))
        due = announced + WAIT_MIN + DETOUR * np.hypot(*(a - b))
        places = {"origin_x": a[0], "origin_y": a[1], "destination_x": b[0], "destination_y": b[1]}
        return {"announced": announced, "due": due, **places}


def ridepy(world):
    """Return RidePy's events for the jobs of one of our replications."""
    space = Euclidean2D(velocity=1)
    points = [tuple(it) for it in world.space.points[:, :2].tolist()]
    fleet = SlowSimpleFleetState(
        initial_locations={number: points[start] for number, start in enumerate(world.starts)},
        seat_capacities=SEATS,
        space=space,
        dispatcher=BruteForceTotalTravelTimeMinimizingDispatcher(loc_type=space.loc_type),
        vehicle_state_class=VehicleState,
    )
    terms = world.jobs[["id", "announced", "origin", "destination", "pickup_due", "due"]].tolist()
    requests = (
        TransportationRequest(job, time, points[a], points[b], time, pickup_due, time, due)
        for job, time, a, b, pickup_due, due in terms
    )
    return list(fleet.simulate(requests))


def accepted_and_driving(world, events):
    """A vehicle drives whenever it has accepted a request that it has not delivered."""
    spans = defaultdict(list)
    for event in events:
        if event["event_type"] == "DeliveryEvent":
            announced = world.jobs["announced"][event["request_id"]]
            spans[event["vehicle_id"]].append((announced, event["timestamp"]))
    driving = 0.0
    for own in spans.values():
        time = 0.0
        for start, end in sorted(own):
            driving, time = driving + max(0.0, end - max(start, time)), max(time, end)
    return sum(map(len, spans.values())), driving


def compare(vehicles, requests):
    limits = {"capacity": SEATS, "max_wait_min": WAIT_MIN, "windows": "hard", "diversion": True}
    scenario = Rides(requests=requests, vehicles=vehicles, speed_kmh=60, handling_min=0, **limits)
    world = scenario.world(Streams(0, 0))
    runs = {
        "RidePy": lambda: ridepy(world),
        "pool_insert": lambda: run_world(world, PoolInsert(), Streams(0, 0)),
    }
    ours = runs["pool_insert"]().metrics
    results = {
        "RidePy": accepted_and_driving(world, runs["RidePy"]()),
        "pool_insert": (ours["delivered"], ours["delivered"] * ours["driving_per_job"]),
    }
    seconds = cpu_seconds(runs, rounds=2, warm_up=False)
    for name, (accepted, driving) in results.items():
        print(
            f"{name}, {vehicles} vehicles: {accepted:,.0f} accepted, {driving:,.1f} minutes "
            f"driven, {requests / seconds[name]:,.0f} requests a second"
        )
    print(f"RidePy takes {seconds['RidePy'] / seconds['pool_insert']:.1f} times as long.")


if __name__ == "__main__":
    compare(50, 5000)
    compare(500, 5000)
