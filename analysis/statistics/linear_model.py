"""Least squares for factors with levels, in blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .moments import Floats, Ints

Term = tuple[str, ...]

_MAX_PARAMETERS = 3000


def indicators(levels: Mapping[str, Ints], term: Term) -> Floats:
    """A column per combination of the term's levels, and a row per cell."""
    _, combination = np.unique([levels[name] for name in term], axis=1, return_inverse=True)
    if combination.max() >= _MAX_PARAMETERS:
        raise ValueError(f"{' × '.join(term)} has more than {_MAX_PARAMETERS} combinations")
    return np.eye(combination.max() + 1)[combination.ravel()]


@dataclass(frozen=True)
class Model:
    """The normal equations of all terms, with each block's mean taken out.

    They are built from counts by cell and block, so their size does not grow with the rows.
    """

    columns: dict[Term, Floats]
    gram: Floats
    moments: Floats
    squares: float
    blocks: int

    @classmethod
    def of(cls, y: Floats, cell: Ints, block: Ints, columns: dict[Term, Floats]) -> "Model":
        block = np.unique(block, return_inverse=True)[1]
        sizes = np.bincount(block)
        y = y - (np.bincount(block, y) / sizes)[block]
        x = np.hstack(list(columns.values()))
        if x.shape[1] > _MAX_PARAMETERS:
            raise ValueError(f"the model has over {_MAX_PARAMETERS} parameters; lower its order")
        counts = sparse.csr_array((np.ones(len(y)), (cell, block)))
        by_block = counts.T @ x
        gram = x.T @ (np.bincount(cell)[:, None] * x) - by_block.T @ (by_block / sizes[:, None])
        return cls(columns, gram, x.T @ np.bincount(cell, y), float(y @ y), len(sizes))

    def fit(self, terms: list[Term]) -> tuple[float, int]:
        """The residual sum of squares with these terms, and the number of free parameters."""
        used = np.concatenate([np.full(x.shape[1], t in terms) for t, x in self.columns.items()])
        values, vectors = np.linalg.eigh(self.gram[np.ix_(used, used)])
        free = values > 1e-9 * max(1.0, values.max(initial=0.0))
        explained = ((vectors[:, free].T @ self.moments[used]) ** 2 / values[free]).sum()
        return max(0.0, self.squares - float(explained)), int(free.sum()) + self.blocks
