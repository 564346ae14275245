import os
import shutil
from pathlib import Path

import pytest
from command_line import run_command
from filelock import FileLock

from samcge.garbage import collect_seldom

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("SAMCGE_TRACEBACK", None)
collect_seldom()


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("SAMCGE_REAL_DATA")
    if not folder:
        pytest.skip("SAMCGE_REAL_DATA does not name the folder of published tables")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def cli():
    """Runs the real command, and returns the finished process."""
    return run_command


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """One for all test processes. Runs lock their datasets, so each is calibrated only once."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "shared"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def small_original(shared_folder):
    from workspaces import write_small_dataset

    import samcge

    with FileLock(shared_folder / "small.lock"):
        folder = write_small_dataset(shared_folder / "small")
        samcge.open(folder).run("small")
    return folder


@pytest.fixture
def small(small_original, tmp_path):
    """A workspace of one's own, in which a synthetic dataset `small` of four provinces has been run."""
    return Path(shutil.copytree(small_original, tmp_path / "workspace"))


LONGEST_FIRST = ("test_real_paths.py", "test_dagster.py", "test_ensembles.py")
# These folders have many tests of a fraction of a second, so that all processes end together.
SHORTEST_LAST = ("balance", "engine", "readers")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    """A long test or a group that started last would leave the other core idle."""
    for item in items:
        if not item.get_closest_marker("xdist_group") and (group := group_by_fixtures(item)):
            item.add_marker(pytest.mark.xdist_group(group))
    items.sort(
        key=lambda item: (
            item.path.name not in LONGEST_FIRST,
            not item.get_closest_marker("xdist_group"),
            item.path.parent.name in SHORTEST_LAST,
        )
    )


def group_by_fixtures(item):
    """Tests that share a costly fixture go to one process, since each process would otherwise make its own."""
    if "published" in item.fixturenames:
        return "published"
    definitions = item._fixtureinfo.name2fixturedefs  # noqa: SLF001  # pytest has no public way to a fixture's scope
    shared = [name for name, (*_, used) in definitions.items() if used.scope == "module"]
    cases = [str(item.callspec.indices[name]) for name in shared if definitions[name][-1].params]
    return " ".join([item.path.stem, *cases]) if shared else None
