"""Expanding a design: `deadhead run --dry-run` against Hydra's own sweeper."""

import contextlib
import importlib
import io
import tempfile

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.utils import JobReturn, JobStatus
from hydra.types import HydraContext
from timing import cpu_seconds

from deadhead.runner.commands.cli import main as deadhead

CHOICES = ["scenario=regions", "policy=append,my_my"]
OUR_CELLS, THEIR_CELLS = 10_000, 40


class IdleLauncher:
    def launch(self, job_overrides, initial_job_idx):
        return [JobReturn(status=JobStatus.COMPLETED) for _ in job_overrides]


def ours():
    factors = "scenario.vehicles=range(1,101)", "scenario.time_window_min=range(100,600,10)"
    with contextlib.redirect_stdout(io.StringIO()) as listing:
        deadhead(["run", "--dry-run", *CHOICES, *factors])
    assert f"{OUR_CELLS:,} cells" in listing.getvalue()


def theirs():
    """The same config groups, with a launcher that does nothing."""
    with (
        hydra.initialize_config_module("deadhead.conf", version_base="1.3"),
        tempfile.TemporaryDirectory() as folder,
    ):
        config = hydra.compose(None, [f"hydra.sweep.dir={folder}"], return_hydra_config=True)
        # Hydra loads its plugins anew when it starts, so this import cannot come earlier.
        basic_sweeper = importlib.import_module("hydra._internal.core_plugins.basic_sweeper")
        sweeper = basic_sweeper.BasicSweeper(max_batch_size=None)
        sweeper.config = config
        sweeper.hydra_context = HydraContext(GlobalHydra.instance().config_loader(), None)
        sweeper.launcher = IdleLauncher()
        (cells,) = sweeper.sweep(
            [f"+{word}" for word in [*CHOICES, "scenario.vehicles=range(1,21)"]]
        )
    assert len(cells) == THEIR_CELLS


if __name__ == "__main__":
    seconds = cpu_seconds({"deadhead": ours, "Hydra": theirs}, rounds=2)
    each = seconds["deadhead"] / OUR_CELLS, seconds["Hydra"] / THEIR_CELLS
    print(f"A cell: {each[0] * 1e3:.3f} ms here, {each[1] * 1e3:.1f} ms in Hydra's sweeper")
    print(f"Hydra's sweeper takes {each[1] / each[0]:.0f} times as long.")
