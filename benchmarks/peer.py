"""PyVRP on one of our instances. It comes with the `benchmarks` extra."""

import time

import numpy as np
import pyvrp

INFEASIBLE = np.iinfo(np.int64).max
PATIENCE = 10  # further seconds in which to become feasible


def pyvrp_problem(instance, customers, release, scale, vehicles):
    def whole(values):
        return np.rint(scale * values).astype(np.int64)

    places = [0, *customers]
    ready, due, service = whole(instance.ready), whole(instance.due), whole(instance.service)
    clients = [
        pyvrp.Client(
            location,
            delivery=[int(instance.demand[place])],
            service_duration=service[place],
            tw_early=ready[place],
            tw_late=due[place],
            release_time=0 if release is None else whole(release[place]),
        )
        for location, place in enumerate(customers, start=1)
    ]
    matrix = whole(instance.distance[np.ix_(places, places)])
    fleet = pyvrp.VehicleType(vehicles, [int(instance.capacity)], tw_early=ready[0], tw_late=due[0])
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(instance.x[place], instance.y[place]) for place in places],
        clients=clients,
        depots=[pyvrp.Depot(0)],
        vehicle_types=[fleet],
        distance_matrices=[matrix],
        duration_matrices=[matrix],
    )


def pyvrp_distances(
    instance, seconds, customers=None, release=None, scale=1, vehicles=100, seed=0, **penalties
):
    """The best distance after each of these CPU times, or once it is feasible if that is later.

    PyVRP works in whole numbers, so times are multiplied by `scale`. Its clock starts after its
    problem is built.
    """
    chosen = instance.customers if customers is None else customers
    problem, found = pyvrp_problem(instance, chosen, release, scale, vehicles), []
    params, start = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(**penalties)), time.process_time()

    def stop(best):
        overtime = time.process_time() - start - seconds[len(found)]
        if overtime >= (0 if best < INFEASIBLE else PATIENCE):
            found.append(best / scale if best < INFEASIBLE else np.inf)
        return len(found) == len(seconds)

    pyvrp.solve(problem, stop, seed=seed, collect_stats=False, params=params)
    return found
