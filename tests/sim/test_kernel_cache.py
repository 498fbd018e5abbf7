"""The cache of compiled kernels, on a small package made of the real `kernels.py` and two files."""

import os
import shutil
import subprocess
import sys
import time

import pytest
from commands import ROOT

CALLEE = "from .kernels import kernel\n\n@kernel\ndef factor():\n    return 2\n"
CALLER = """from .callee import factor
from .kernels import kernel

@kernel
def scaled(x):
    return x * factor()
"""
PROGRAM = """from deadhead.sim.caller import scaled
print(scaled(10), sum(scaled.stats.cache_hits.values()))
"""


@pytest.fixture
def package(tmp_path):
    (sim := tmp_path / "deadhead/sim").mkdir(parents=True)
    for name in ("kernels.py", "sources.py", "cache.py"):
        shutil.copy(ROOT / "sim" / name, sim)
    for file in (sim / "__init__.py", sim.parent / "__init__.py"):
        file.touch()
    (sim / "callee.py").write_text(CALLEE)
    (sim / "caller.py").write_text(CALLER)
    return sim


def result_and_hits(sim):
    root = sim.parents[1]
    env = os.environ | {"PYTHONPATH": str(root), "XDG_CACHE_HOME": str(root / "cache")}
    command = sys.executable, "-B", "-c", PROGRAM
    done = subprocess.run(command, env=env, cwd=root, capture_output=True, text=True, check=True)
    return tuple(map(int, done.stdout.split()))


def test_comments_keep_the_cache_a_callee_s_edit_does_not_and_old_folders_go(package):
    cache = package.parents[1] / "cache/deadhead"
    for name, days in (("old", 31), ("recent", 29)):
        (cache / name).mkdir(parents=True)
        os.utime(cache / name, (time.time() - days * 86_400,) * 2)
    assert result_and_hits(package) == (20, 0)
    assert ((cache / "old").exists(), (cache / "recent").exists()) == (False, True)

    (package / "callee.py").write_text(f'"""A docstring."""\n# A comment.\n{CALLEE}')
    (package / "caller.py").write_text(f"# A comment that moves every line.\n\n{CALLER}")
    assert result_and_hits(package) == (20, 1)

    (package / "callee.py").write_text(CALLEE.replace("2", "3"))
    assert result_and_hits(package) == (30, 0)
