"""The index of a street network against Dijkstra's method: on Vienna, and on ten times its size.

    DEADHEAD_DATA=... python benchmarks/streets.py

The larger network is a generated town. Queries are between random pairs, so hardly any is repeated.
"""

import os
import sys
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra
from timing import cpu_seconds

from deadhead.sim import InputFile
from deadhead.sim.files import Dialect, read_streets
from deadhead.sim.streets import Graph, Streets
from deadhead.sim.streets.labels import build_index

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from networks import town

QUERIES, SEARCHES = 500_000, 20


def measure(name: str, graph: Graph) -> None:
    built = []
    building = cpu_seconds({"": lambda: built.append(build_index(graph))}, 1, warm_up=False)[""]
    streets, arcs, count = Streets(graph, built[0]), graph.sparse(graph.minutes), len(graph.names)
    sources, targets = np.random.default_rng(0).integers(count, size=(2, QUERIES))
    seconds = cpu_seconds(
        {
            "index": lambda: streets.times(sources, targets),
            "dijkstra": lambda: dijkstra(arcs, indices=sources[:SEARCHES]),
        },
        rounds=3,
    )
    searched = dijkstra(arcs, indices=sources[:SEARCHES])
    assert np.array_equal(searched, streets.times(sources[:SEARCHES, None], np.arange(count)))
    query, mib = 1e6 * seconds["index"] / QUERIES, sum(it.nbytes for it in streets.index) / 2**20
    print(
        f"{name}: {count:,} nodes, {len(streets.index.hubs) / count / 2:.0f} hubs a label, "
        f"{mib:,.0f} MiB, built in {building:.1f} s. A query takes {query:.2f} µs, and a search "
        f"by Dijkstra's method {1e6 * seconds['dijkstra'] / SEARCHES / query:,.0f} times as long."
    )


def main(data: Path) -> None:
    sites = read_streets(InputFile.read(data / "vienna/vienna.d"), None, Dialect(), 0.0)
    build_index(town(5, seed=0))  # compiles
    measure("Vienna", sites.streets.streets.graph)
    measure("A generated town", town(406, seed=0))


if __name__ == "__main__":
    main(Path(os.environ["DEADHEAD_DATA"]))
