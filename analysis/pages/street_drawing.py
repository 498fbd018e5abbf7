"""The streets of a replay, and the route of each move along them."""

from typing import Any

import numpy as np
import polars as pl


def street_drawing(streets: Any, moves: pl.DataFrame) -> dict[str, Any] | None:
    """The streets and routes that replay.js draws. None unless the nodes have places."""
    graph = streets.graph
    if moves.is_empty() or np.isnan(graph.points).any():
        return None
    ends = ([graph.nodes[name] for name in moves[f"{end}_site"]] for end in ("from", "to"))
    visits, routes = streets.routes(*map(np.array, ends))
    low, high = graph.points[visits].min(axis=0), graph.points[visits].max(axis=0)
    # The margin is wide, because a degree east may be half as long as a degree north.
    margin = 1.1 * (high - low).max()
    near = (abs(graph.points - (low + high) / 2) <= margin).all(axis=1)
    shown = graph.among(np.flatnonzero(near))
    visits = (np.cumsum(near) - 1)[visits]
    x, y = shown.points.T.round(6)
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "tails": shown.tails.tolist(),
        "heads": shown.heads.tolist(),
        "minutes": shown.minutes.round(4).tolist(),
        "routes": [part.tolist() for part in np.split(visits, np.flatnonzero(np.diff(routes)) + 1)],
        "stretch": float(np.cos(np.radians(y.mean()))) if graph.geographic else 1.0,
    }
