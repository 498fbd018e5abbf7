"""Where rows are kept: Parquet parts in a folder, and their copy in MLflow."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .loading import arranged, load
    from .mlflow_runs import (
        CELL_TAG,
        POSITION_TAG,
        QUIET,
        ROWS_FILE,
        ROWS_TAG,
        SUPERSEDED_TAG,
        cell_runs,
        connect,
        is_server,
        is_tracker,
        public,
        redacted,
    )
    from .parquet import (
        REPORT,
        CellRecord,
        Store,
        StoredSweep,
        StoreError,
        StoreWarning,
        SweepRecord,
        parquet_bytes,
        write_atomically,
    )
else:
    __getattr__, __dir__ = on_demand(__name__)
