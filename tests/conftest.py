import gc
import os
import sys
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

from truthpath.agents.catalogue import STRATEGIES
from truthpath.app.cli import main
from truthpath.mechanism.catalogue import CATALOGUE

# pytest-xdist already fills the cores. A test of parallel work asks for its workers.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"

# With so many libraries loaded, collecting garbage at the usual rate takes a twentieth of the time.
gc.set_threshold(100_000)

# No deadline: the first example of a run may have to compile the kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start the files that take longest first, so that no worker is left with one at the end."""
    slow = ("in_browser", "reproduce", "docs", "processes", "cluster", "suspects", "expost")
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") not in slow)


@pytest.fixture(autouse=True)
def forget_plugins():
    with patch.dict(CATALOGUE), patch.dict(STRATEGIES):
        yield


@pytest.fixture
def figures(monkeypatch):
    """Lists the figures that are made, and saves a stub of each, since drawing them is slow."""
    from matplotlib.figure import Figure

    made = []

    def save(figure, file, **_):
        made.append(figure)
        file.write(b"\x89PNG")

    monkeypatch.setattr(Figure, "savefig", save)
    return made


@pytest.fixture
def truthpath(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["truthpath", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command
