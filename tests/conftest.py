import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and order logs."""
    folder = Path(os.environ.get("DEADHEAD_DATA", "")).resolve()
    if not (folder / "solomon").is_dir():
        pytest.skip("DEADHEAD_DATA does not name the folder of public data")
    return folder
