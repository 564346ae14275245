"""The quicker event log writes the databases that Dagster's own would."""

import sqlite3
from contextlib import closing

import pytest
from dagster._core.storage.event_log import SqliteEventLogStorage

from samcge.defs.event_log import OpenEventLog


def layout(kind, folder):
    """The definitions in a new run's database, its migration and its kind of journal."""
    log = kind(str(folder))
    with log.run_connection("run"):
        pass
    log.dispose()
    queries = [
        "SELECT type, name, sql FROM sqlite_master",
        "SELECT * FROM alembic_version",
        "PRAGMA journal_mode",
    ]
    with closing(sqlite3.connect(folder / "run.db")) as database:
        return [set(database.execute(query)) for query in queries]


@pytest.fixture(scope="module")
def dagsters_own(tmp_path_factory):
    found = layout(SqliteEventLogStorage, tmp_path_factory.mktemp("own"))
    assert "event_logs" in {name for _, name, _ in found[0]}
    return found


def test_a_runs_database_is_as_dagster_makes_it(dagsters_own, tmp_path):
    assert layout(OpenEventLog, tmp_path) == dagsters_own


@pytest.mark.parametrize("name", ["run.db", "index.db"])
@pytest.mark.parametrize("last_tables", [["alembic_version"], ["alembic_version", "event_logs"]])
def test_a_database_that_a_killed_run_left_half_made_is_completed(name, last_tables, dagsters_own, tmp_path):
    layout(SqliteEventLogStorage, tmp_path)
    with closing(sqlite3.connect(tmp_path / name)) as database:
        for table in last_tables:
            database.execute(f"DROP TABLE {table}")
    if name == "index.db":
        (tmp_path / "run.db").unlink()
    assert layout(OpenEventLog, tmp_path) == dagsters_own
