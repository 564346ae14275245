"""Dagster's SQLite event log, with its connections kept open. It writes the same files.

Dagster opens a database for each event, and waits for the disk twice before it closes it. Each run also has a
database of its own, for which Dagster loads all of its migrations twice. Together those took a fifth of a small run.
"""

import re
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage  # the name that its docs give dagster.yaml

BUSY_SECONDS = 30
INDEX = "index"  # the database of the events that all runs share
DEFINITIONS = "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite_%' ORDER BY rowid"
MIGRATION = "SELECT version_num FROM alembic_version"


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._one_at_a_time = threading.RLock()
        self._found: set[tuple[Callable[..., bool], tuple[str, ...]]] = set()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        return self._once_found(super().has_table, table_name)

    def has_secondary_index(self, name: str) -> bool:
        return self._once_found(super().has_secondary_index, name)

    def has_asset_key_col(self, column_name: str) -> bool:
        return self._once_found(super().has_asset_key_col, column_name)

    def has_dynamic_partition(self, partitions_def_name: str, partition_key: str) -> bool:
        return self._once_found(super().has_dynamic_partition, partitions_def_name, partition_key)

    def _once_found(self, look_up: Callable[..., bool], *names: str) -> bool:
        """Dagster asks the database again for each asset. This log serves one run, during which what is there stays."""
        if (look_up, names) not in self._found and look_up(*names):
            self._found.add((look_up, names))
        return (look_up, names) in self._found

    def run_connection(self, run_id: str | None = None) -> AbstractContextManager[sqlalchemy.Connection]:
        assert run_id is not None
        return self._kept_open(run_id)

    def index_connection(self) -> AbstractContextManager[sqlalchemy.Connection]:
        return self._kept_open(INDEX)

    @contextmanager
    def _kept_open(self, name: str) -> Iterator[sqlalchemy.Connection]:
        with self._one_at_a_time:
            if name not in self._engines:
                self._create_tables(name)
                address = self.conn_string_for_shard(name)
                engine = sqlalchemy.create_engine(address, connect_args={"timeout": BUSY_SECONDS})
                # With a write-ahead log, a power cut may then cost the last events, but damages nothing.
                sqlalchemy.event.listen(
                    engine, "connect", lambda db, _: db.execute("PRAGMA synchronous=NORMAL")
                )
                self._engines[name] = engine
            with self._engines[name].begin() as connection:
                yield connection

    def _create_tables(self, name: str) -> None:
        """Unless that database has them. A run's gets the same tables as the index, and names the same migration."""
        with closing(
            sqlite3.connect(self.path_for_shard(name), BUSY_SECONDS, isolation_level=None)
        ) as database:
            if _is_complete(database):
                return
            if name == INDEX:  # a run was killed while making it, and Dagster's own connection completes it
                with super().index_connection():
                    return
            with self.index_connection() as index:
                statements = index.exec_driver_sql(DEFINITIONS).scalars().all()
                migration = index.exec_driver_sql(MIGRATION).scalar_one()
            database.execute("PRAGMA journal_mode=WAL")
            database.execute("BEGIN IMMEDIATE")
            if not _is_complete(database):  # another process may have come first
                for statement in statements:
                    database.execute(
                        re.sub("^(CREATE (UNIQUE )?(TABLE|INDEX))", r"\1 IF NOT EXISTS", statement)
                    )
                database.execute("INSERT INTO alembic_version VALUES (?)", [migration])
            database.execute("COMMIT")

    def dispose(self) -> None:
        super().dispose()
        for engine in self._engines.values():
            engine.dispose()


def _is_complete(database: sqlite3.Connection) -> bool:
    """The name of the migration is the last thing that a new database gets."""
    has_table = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").fetchall()
    return bool(has_table and database.execute(MIGRATION).fetchall())
