import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from harvestbench.gui.system import window_problem
from support import SHARED_DATA, Command

QT_PROBLEM = window_problem()
pytest_plugins = [] if QT_PROBLEM else ["pytestqt.plugin"]
collect_ignore = ["gui"] if QT_PROBLEM else []

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_terminal_summary(terminalreporter):
    if QT_PROBLEM:
        terminalreporter.write_line(f"The window's tests were not run. {QT_PROBLEM}")


@pytest.fixture
def real():
    """The folder of files recorded on real instruments, which their licences keep out of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip(f"the real files are not at {SHARED_DATA}; set HARVESTBENCH_DATA to their folder")
    return SHARED_DATA


@pytest.fixture
def home(tmp_path_factory, monkeypatch):
    """In place of the user's own, with its settings, menus and logs. Child processes get it too."""
    folder = tmp_path_factory.mktemp("home") / "Zoë's home"
    folder.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"):
        monkeypatch.delenv(name, raising=False)
    for name, own in (("APPDATA", "Roaming"), ("LOCALAPPDATA", "Local")):
        monkeypatch.setenv(name, str(folder / own))
    for name, own in (("APPDATA", "Roaming"), ("LOCAL_APPDATA", "Local"), ("PERSONAL", "Documents")):
        monkeypatch.setenv(f"WIN_PD_OVERRIDE_{name}", str(folder / own))
    return folder


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs commands in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
