"""Estimates the warm-up: how long a run takes to forget its empty start."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BATCH = 5
# What is left after the warm-up is cut into so many stretches, for each of two checks.
_SHORT_STRETCHES, _MOST_CORRELATION = 32, 0.7
_LONG_STRETCHES, _TREND_LEVEL = 8, 0.002


@dataclass(frozen=True)
class WarmUp:
    curve: pl.DataFrame  # by `position`: the `mean` over replications, and its `smoothed` form
    truncate: int  # the number of first observations to discard
    settled: bool  # if not, the series still drifts: the run is too short, or overloaded

    def plot(self) -> "Figure":
        """Welch's plot, with the point of truncation."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 2.8), layout="constrained")
        plot, shown = figure.add_subplot(), self.curve.gather_every(self.curve.height // 2000 + 1)
        plot.plot(shown["position"], shown["smoothed"], label="moving average")
        plot.axvline(self.truncate, color="C3", ls="--", label=f"MSER-5 discards {self.truncate:,}")
        plot.set(xlabel="observation", ylabel="mean")
        plot.legend()
        return figure


def warmup(series: Iterable[ArrayLike], window: int | None = None) -> WarmUp:
    """Estimate the warm-up by Welch's moving average and MSER-5, from a series per replication.

    A series is a value per job in order, such as `simulate(...).jobs["cost"]`. All are cut to the
    shortest, and undefined values are passed over. `window` is the number of observations on
    either side of the moving average, by default a fiftieth of them.
    """
    arrays = [np.asarray(values, dtype=float) for values in series]
    if not arrays or any(array.ndim != 1 for array in arrays):
        raise ValueError("give a list with one series of numbers for each replication")
    values = np.array([array[: min(map(len, arrays))] for array in arrays])
    counts = np.isfinite(values).sum(axis=0)
    positions = np.flatnonzero(counts)
    if len(positions) < 4 * _BATCH:
        raise ValueError(f"a warm-up check needs at least {4 * _BATCH} observations in each series")
    mean = np.nansum(values, axis=0)[positions] / counts[positions]
    window = max(1, len(mean) // 50) if window is None else window
    if not 0 <= window < len(mean) / 2:
        raise ValueError(f"window must be from 0 to under half of {len(mean)}, not {window}")
    curve = pl.DataFrame({"position": positions, "mean": mean, "smoothed": _welch(mean, window)})
    batches, in_time = _mser(mean[: len(mean) // _BATCH * _BATCH].reshape(-1, _BATCH).mean(axis=1))
    rest = mean[batches * _BATCH :]
    settled = in_time and not (_wanders(rest) or _has_trend(rest))
    truncate = int(positions[batches * _BATCH]) if batches else 0
    return WarmUp(curve.fill_nan(None), truncate, settled)


def _welch(mean: NDArray[np.float64], window: int) -> NDArray[np.float64]:
    """Welch's moving average. Its window narrows at the start, and it stops short of the end."""
    sums, index = np.concatenate([[0.0], np.cumsum(mean)]), np.arange(len(mean) - window)
    reach = np.minimum(index, window)
    smoothed = (sums[index + reach + 1] - sums[index - reach]) / (2 * reach + 1)
    return np.concatenate([smoothed, np.full(window, np.nan)])


def _stretch_means(values: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    return np.array([part.mean() for part in np.array_split(values, min(count, len(values)))])


def _wanders(values: NDArray[np.float64]) -> bool:
    """Whether each stretch stays near the last, as a backlog does that has no level to return to.

    The correlation is from von Neumann's ratio of successive differences.
    """
    means = _stretch_means(values, _SHORT_STRETCHES)
    if np.allclose(means, means[0], rtol=1e-9, atol=0):
        return False
    return bool(1 - np.mean(np.diff(means) ** 2) / (2 * means.var(ddof=1)) > _MOST_CORRELATION)


def _has_trend(values: NDArray[np.float64]) -> bool:
    """A t-test of the slope through the stretches' means."""
    means = _stretch_means(values, _LONG_STRETCHES)
    if np.allclose(means, means[0], rtol=1e-9, atol=0):
        return False
    explained, freedom = np.corrcoef(means, np.arange(len(means)))[0, 1] ** 2, len(means) - 2
    return bool(explained * freedom > (1 - explained) * stdtrit(freedom, _TREND_LEVEL / 2) ** 2)


def _mser(batches: NDArray[np.float64]) -> tuple[int, bool]:
    """The number of batches, up to half, whose removal leaves the least squared standard error."""
    backward, kept = (batches - batches.mean())[::-1], np.arange(1, len(batches) + 1)
    squares = np.cumsum(backward**2) - np.cumsum(backward) ** 2 / kept
    errors = (squares / kept**2)[::-1][: len(batches) // 2 + 1]
    return int(errors.argmin()), bool(errors.argmin() < len(errors) - 1)
