import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from tests.support import planted_dependencies, run

# A kernel that reads past an array raises, in this process and in those that the tests start.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("fuzz", settings.get_profile("quick"), max_examples=5000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file of the test's folder, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("MEIKAN_DATA"):
        pytest.skip("MEIKAN_DATA is not set")
    return Path(os.environ["MEIKAN_DATA"])


@pytest.fixture(scope="session")
def dependencies(tmp_path_factory):
    path = tmp_path_factory.mktemp("dependencies") / "deps.tsv"
    path.write_text(planted_dependencies(), encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def scattered(tmp_path_factory):
    """Dependencies with no structure."""
    path = tmp_path_factory.mktemp("scattered") / "deps.tsv"
    cells = np.random.default_rng(0).integers(300, size=(3000, 2))
    path.write_text("".join(f"n{noun}\tr\tv{verb}\t1\n" for noun, verb in cells))
    return path


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder of a finished `meikan demo`, with what it printed in output.txt."""
    folder = tmp_path_factory.mktemp("demo")
    (folder / "output.txt").write_text(run("demo", "-o", folder).stdout, encoding="utf-8")
    return folder


def pytest_make_parametrize_id(val, argname):
    # Compressed bytes hold the time, and workers that name a test differently refuse to run.
    return argname if isinstance(val, bytes) else None
