"""Where rows are kept: Parquet parts in a folder, and their copy in MLflow."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .loading import (
        arranged,
        current,
        load,
        provenance,
        under_successors,
        with_directions,
        with_failures,
        with_later_paths,
    )
    from .merging import merge_sweep
    from .mlflow_runs import (
        CELL_TAG,
        CONFIG_FILE,
        DIRECTIONS_TAG,
        FAILED_TAG,
        POSITION_TAG,
        ROWS_FILE,
        ROWS_TAG,
        SOURCES_TAG,
        SUPERSEDED_TAG,
        VERSION_TAG,
        cell_of,
        cell_runs,
        download,
        rows_of,
    )
    from .mlflow_session import (
        QUIET,
        is_server,
        is_tracker,
        lasting_cause,
        public,
        redacted,
        retried,
        session,
    )
    from .parquet import (
        REPORT,
        Store,
        StoredSweep,
        StoreError,
        StoreWarning,
        parquet_bytes,
        unique_name,
        write_atomically,
    )
    from .record import MEASURE, MODULE, VERSION, CellRecord, SweepRecord
    from .variables import environment
else:
    __getattr__, __dir__ = on_demand(__name__)
