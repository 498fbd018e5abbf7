"""The flow bound of Mes, van der Heijden and van Harten (2007), section 8.1."""

import numpy as np

from ...arrays import Ints
from ..model import Space


def least_empty_distance(space: Space, origins: Ints, destinations: Ints, vehicles: int) -> float:
    """The empty driving that jobs between zones' centres need, whatever their order and times.

    It is a transportation problem from the nodes where more jobs end than begin to those where
    more begin than end. The paper's flows go on for ever. Here each vehicle may begin anywhere at
    no cost, which makes it a bound for a finite run too.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    count = space.zone_count
    balance = np.bincount(destinations, minlength=count) - np.bincount(origins, minlength=count)
    sources, targets = np.flatnonzero(balance > 0), np.flatnonzero(balance < 0)
    if balance[sources].sum() <= vehicles:
        return 0.0
    costs = np.vstack([space.distances(sources[:, None], targets), np.zeros(len(targets))])
    rows, columns = costs.shape
    solution = linprog(
        costs.ravel(),
        A_ub=sparse.kron(sparse.eye(rows), np.ones((1, columns))),
        b_ub=np.append(balance[sources], vehicles),
        A_eq=sparse.kron(np.ones((1, rows)), sparse.eye(columns)),
        b_eq=-balance[targets],
    )
    if not solution.success:
        raise RuntimeError(f"HiGHS did not solve for the flow bound: {solution.message}")
    return float(solution.fun)
