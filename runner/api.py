"""The functions that a script or notebook calls."""

import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from importlib.util import find_spec
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..sim import InputError
from .errors import SweepError

if TYPE_CHECKING:
    import polars as pl

    from .design import Cell, Passed, Replication
    from .environment import DispatchEnv
    from .episodes import Episode, Event
    from .searching import SearchResult

Measures = Callable[["Replication"], Any] | Iterable[Callable[["Replication"], Any]]


def simulate(
    *overrides: str,
    replication: int = 0,
    policies: "Passed" = (),
    scenarios: "Passed" = (),
    measure: Measures = (),
    config_dir: str | Path | None = None,
) -> "Replication":
    """Run one replication of one cell in this process, and return it without storing it.

    The numbers are the same as those of that replication in a sweep.

    `policies` and `scenarios` take your own classes or instances. The overrides name one by its
    class, or by its key if you pass a dictionary: `simulate("policy=Nearest", policies=[Nearest])`.
    `measure` takes functions that compute further metrics from a finished replication.
    """
    from .design import single_cell

    replication = _replication_number(replication)
    return _run(single_cell(overrides, config_dir, policies, scenarios, measure), replication)


def episode(
    *overrides: str,
    replication: int = 0,
    kinds: Iterable[str] | None = None,
    policies: "Passed" = (),
    scenarios: "Passed" = (),
    measure: Measures = (),
    config_dir: str | Path | None = None,
) -> "Episode":
    """Start a replication in which you take the decisions, one event at a time.

    It is the replication that `simulate` would run. `kinds` names the kinds of event that you want
    to see. The events "job", "wave" and "end" are always given.
    """
    from .design import single_cell
    from .episodes import Caller, Episode

    replication = _replication_number(replication)
    if not (policies or _names_policy(overrides)):
        overrides, policies = (*overrides, "policy=caller"), {"caller": Caller}
    cell = single_cell(overrides, config_dir, policies, scenarios, measure)
    return Episode(cell, replication, kinds)


def make_env(
    *overrides: str,
    observation: Callable[[Any, Any], Any] | None = None,
    observation_space: Any = None,
    reward: Callable[[Any, "Event"], float] | None = None,
    scenarios: "Passed" = (),
    measure: Measures = (),
    config_dir: str | Path | None = None,
) -> "DispatchEnv":
    """Make a Gymnasium environment in which each step gives a job to a vehicle or rejects it.

    `observation(fleet, job)` replaces the default observation. `reward(fleet, event)` replaces the
    default reward, which is the negative cost. This function needs the extra `deadhead[gym]`.
    """
    from .design import ObjectionError, single_cell

    if not find_spec("gymnasium"):
        raise ModuleNotFoundError("make_env needs Gymnasium: pip install 'deadhead[gym]'")
    if _names_policy(overrides):
        raise InputError("make_env takes no policy, as the agent decides; use simulate for one")
    from .environment import Agent, DispatchEnv, refusal

    overrides = (*overrides, "policy=agent")
    try:
        cell = single_cell(overrides, config_dir, {"agent": Agent}, scenarios, measure)
    except ObjectionError as objection:
        raise refusal(objection) from None
    return DispatchEnv(cell, observation, observation_space, reward)


def sweep(
    *overrides: str,
    policies: "Passed" = (),
    scenarios: "Passed" = (),
    measure: Measures = (),
    config_dir: str | Path | None = None,
) -> "pl.DataFrame":
    """Run a sweep as `deadhead run` does, and return a table with a row for each replication.

    If the design is wrong, it raises InputError before anything is started or written. If some
    replications fail, it stores the others and then raises SweepError.
    """
    from .design import make_design
    from .execution import run_sweep

    design = make_design(overrides, config_dir, policies, scenarios=scenarios, measure=measure)
    result = run_sweep(design)
    if result.failures:
        raise SweepError("\n\n".join(result.failures), result.rows())
    return result.rows()


def search(
    *overrides: str,
    policies: "Passed" = (),
    scenarios: "Passed" = (),
    measure: Measures = (),
    config_dir: str | Path | None = None,
) -> "SearchResult":
    """Find the best setting and confirm it on fresh replications, as `deadhead search` does.

    It takes the overrides of a sweep, `interval(a,b)` for a continuous range, and the keys
    `search.*`. A setting whose replications fail is left out. If every setting fails, it raises
    SweepError.
    """
    from .design import Request
    from .searching import run_search

    request = Request(overrides, config_dir, policies, None, scenarios, measure)
    return run_search(request)


def replay(
    name: str,
    row: Mapping[str, Any],
    store: str | Path = "results",
    *,
    policies: "Passed" = (),
    scenarios: "Passed" = (),
    measure: Measures = (),
    config_dir: str | Path | None = None,
) -> "Replication":
    """Run the replication of a stored row again, to get its jobs, vehicles and moves.

    It gives a StoreWarning if the metrics differ from the stored ones. Classes that were passed to
    `sweep` must be passed again.
    """
    from ..analysis import StoreWarning
    from .design import StoredRow

    stored = StoredRow.find(name, row, store)
    cell = stored.restore(config_dir, policies, scenarios, measure)
    one = _run(cell, stored.replication)
    if differences := stored.differences(one.metrics):
        problem = f"the replay does not give the stored metrics: {'; '.join(differences[:3])}"
        warnings.warn(f"{problem}. {stored.cause(cell)}", StoreWarning, stacklevel=2)
    return one


def _replication_number(replication: object) -> int:
    """NumPy's integers are accepted too, as a number often comes from an array."""
    if not isinstance(replication, Integral) or int(replication) < 0:
        raise InputError(f"replication must be a whole number, 0 or more, not {replication!r}")
    return int(replication)


def _names_policy(overrides: Iterable[str]) -> bool:
    from .design import parse_overrides

    return any(key.partition(".")[0] == "policy" for key in parse_overrides(overrides))


def _run(cell: "Cell", replication: int) -> "Replication":
    from .execution import COMPILING, on_compilation

    with on_compilation(lambda: print(COMPILING, file=sys.stderr)):
        return cell.run(replication)
