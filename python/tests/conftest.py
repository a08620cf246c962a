import subprocess
from pathlib import Path

import pytest

from warptree import Warptree

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def binary(tmp_path_factory):
    path = tmp_path_factory.mktemp("bin") / "models.exe"
    subprocess.run(["go", "build", "-buildvcs=false", "-o", path, "./python/tests/testdata"], cwd=ROOT, check=True)
    return path


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "warptree"


@pytest.fixture
def wt(binary):
    return Warptree(binary, progress=False)
