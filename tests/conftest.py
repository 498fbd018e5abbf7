import os
import sys
from pathlib import Path

# Before numba is imported, so that a kernel that reads past an array fails its test.
os.environ["NUMBA_BOUNDSCHECK"] = "1"

import pytest
from hypothesis import settings

from deadhead.analysis.store import mlflow_session
from deadhead.runner.design.settings import Runner
from deadhead.runner.execution import cluster

# Before anything imports Ray or MLflow, so that the tests' own clients and clusters stay local too.
os.environ.update(cluster.QUIET | cluster.LOOPBACK | mlflow_session.QUIET, RAY_worker_niceness="0")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


# These compile most of the kernels. In one process, none is compiled twice at a time.
COMPILING = "tests/policies/", "tests/promises/test_results.py", "tests/analysis/test_replay.py"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests of a file stay in one process, as they may share a Ray or a server."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("kernels" if file.startswith(COMPILING) else file))
    items.sort(key=lambda item: (not item.nodeid.startswith(COMPILING), "/sim/" in item.nodeid))


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and order logs."""
    folder = Path(os.environ.get("DEADHEAD_DATA", "")).resolve()
    if not (folder / "solomon").is_dir():
        pytest.skip("DEADHEAD_DATA does not name the folder of public data")
    return folder


@pytest.fixture(scope="module")
def local_ray():
    """One private Ray for all sweeps of a module, which would otherwise each start their own."""
    with cluster.ray_session(Runner(cpus=2), payload_bytes=0):
        yield


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def own_imports(folder, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(folder)):
            del sys.modules[name]
