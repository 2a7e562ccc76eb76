"""Runs in SQLite. Every change is on disk before it is acknowledged, and messages are stored as protobuf."""

import sqlite3
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from google.protobuf.message import Message

from hallplan.v1 import run_service_pb2
from hallplan.v1.optimization_pb2 import FrontSnapshot, OptimizeRequest, Progress, Statistics
from hallplan.v1.run_service_pb2 import Run
from hallplan.v1.stages_pb2 import PlanStagesRequest, StagesSnapshot
from hallplan_hybrid.model.faults import quoted
from hallplan_server.errors import ErrorReason, Refusal, StartError
from hallplan_server.messages.requests import Search
from hallplan_server.messages.searches import Result, Snapshot

FILE_NAME = "runs.sqlite3"
# Raised whenever a request gains a field: an older server would resume such a run, and pass over the field's rule.
SCHEMA_VERSION = 3
_APPLICATION_ID = int.from_bytes(b"HALL")
# Calls wait while runs are deleted.
_DELETED_AT_ONCE = 20
# Schemas 1 and 2 lack it.
_STAGES_COLUMN = "plans_stages INTEGER NOT NULL DEFAULT 0"
_SCHEMA = f"""
BEGIN;
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    request_id TEXT,
    digest BLOB NOT NULL,
    name TEXT NOT NULL,
    state INTEGER NOT NULL,
    created_ns INTEGER NOT NULL,
    ended_ns INTEGER,
    progress BLOB,
    snapshots INTEGER NOT NULL DEFAULT 0,
    error TEXT NOT NULL DEFAULT '',
    {_STAGES_COLUMN},
    UNIQUE (owner, request_id)
);
CREATE INDEX runs_by_owner ON runs (owner, number);
-- The large messages, apart, so that neither a list nor a checkpoint touches the others.
CREATE TABLE parts (
    run TEXT NOT NULL REFERENCES runs (id) ON DELETE CASCADE,
    kind TEXT NOT NULL CHECK (kind IN ('request', 'snapshot', 'history', 'result')),
    body BLOB NOT NULL,
    PRIMARY KEY (run, kind)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {SCHEMA_VERSION};
COMMIT;
"""


@dataclass
class Checkpoint:
    """What a run needs in order to resume: its progress, its latest snapshot and its history."""

    progress: Progress = field(default_factory=Progress)
    snapshot: Snapshot = field(default_factory=FrontSnapshot)
    #: Only its `history` is used.
    history: Statistics = field(default_factory=Statistics)


class Store:
    """The runs of one data folder, which one server at a time may open.

    A run that has not ended is stored as queued, so a restart has nothing to correct, even on a full disk.
    """

    def __init__(self, folder: Path) -> None:
        self._lock = threading.Lock()
        self._database = _open(Path(folder))

    def close(self) -> None:
        """Close the database, which frees it for another server."""
        with self._lock:
            self._database.close()

    def create(self, owner: str, request_id: str, digest: bytes, request: Search) -> str:
        """Store the request as a queued run, and return the run's new id."""
        run_id = str(uuid.uuid4())
        values = (run_id, owner, request_id or None, digest, request.problem.name, time.time_ns())
        with self._transaction() as database:
            database.execute(
                "INSERT INTO runs (id, owner, request_id, digest, name, created_ns, state) VALUES (?,?,?,?,?,?,?)",
                (*values, run_service_pb2.RUN_STATE_QUEUED),
            )
            self._put(run_id, "request", request)
            # Only now, so that a store that has merely been opened still suits the release that made it.
            if all(column["name"] != "plans_stages" for column in database.execute("PRAGMA table_info(runs)")):
                database.execute(f"ALTER TABLE runs ADD COLUMN {_STAGES_COLUMN}")
            if isinstance(request, PlanStagesRequest):
                database.execute("UPDATE runs SET plans_stages = 1 WHERE id = ?", (run_id,))
            database.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
        return run_id

    def find(self, owner: str, request_id: str) -> tuple[str, bytes] | None:
        """Return the id and digest of the owner's run with that request id, or None."""
        with self._transaction() as database:
            query = "SELECT id, digest FROM runs WHERE owner = ? AND request_id = ?"
            row = database.execute(query, (owner, request_id)).fetchone()
        return None if row is None else (row["id"], row["digest"])

    def get(self, owner: str, run_id: str, snapshots_seen: int = 0) -> tuple[Run, int]:
        """Return the run and how many snapshots it has had. Its snapshot is left out unless it has had new ones."""
        with self._transaction():
            row = self._row(owner, run_id)
            run = _summary(row)
            if run.HasField("end_time") and (result := self._part(run_id, "result")):
                (run.stages_result if run.plans_stages else run.result).ParseFromString(result)
            elif row["snapshots"] > snapshots_seen:
                snapshot = run.stages_snapshot if run.plans_stages else run.snapshot
                snapshot.ParseFromString(self._part(run_id, "snapshot"))
            return run, row["snapshots"]

    def page(
        self, owner: str, before: int | None, size: int, is_wanted: Callable[[Run], bool] = lambda run: True
    ) -> tuple[list[Run], int | None]:
        """Return the owner's wanted runs numbered below `before`, newest first, and the next page's `before` if any."""
        with self._transaction() as database:
            query = "SELECT * FROM runs WHERE owner = ? AND number < ? ORDER BY number DESC"
            with closing(database.execute(query, (owner, 2**63 - 1 if before is None else before))) as rows:
                numbered = ((row["number"], _summary(row)) for row in rows)
                found = list(islice(((number, run) for number, run in numbered if is_wanted(run)), size + 1))
        next_before = found[size - 1][0] if len(found) > size else None
        return [run for _, run in found[:size]], next_before

    def unfinished(self) -> list[str]:
        """Return the ids of every owner's runs that have not ended, oldest first."""
        with self._transaction() as database:
            return [row["id"] for row in database.execute("SELECT id FROM runs WHERE ended_ns IS NULL ORDER BY number")]

    def request(self, run_id: str) -> Search:
        """Return the request that the run was stored with. An unknown run raises Refusal."""
        with self._transaction() as database:
            row = database.execute("SELECT * FROM runs WHERE id = ?", (run_id,)).fetchone()
            body = self._part(run_id, "request")
            if not body:
                raise _not_found(run_id)
        return (PlanStagesRequest if _plans_stages(row) else OptimizeRequest).FromString(body)

    def checkpoint(self, run_id: str) -> Checkpoint:
        """Return the run's last saved checkpoint, which is empty if none was saved."""
        with self._transaction() as database:
            row = database.execute("SELECT * FROM runs WHERE id = ?", (run_id,)).fetchone()
            snapshot = StagesSnapshot if row and _plans_stages(row) else FrontSnapshot
            return Checkpoint(
                Progress.FromString((row and row["progress"]) or b""),
                snapshot.FromString(self._part(run_id, "snapshot")),
                Statistics.FromString(self._part(run_id, "history")),
            )

    def save(self, run_id: str, checkpoint: Checkpoint, new_snapshot: bool) -> None:
        """Store the run's progress and, if `new_snapshot`, its snapshot and history, unless it has ended or gone."""
        with self._transaction() as database:
            change = "UPDATE runs SET progress = ?, snapshots = snapshots + ? WHERE id = ? AND ended_ns IS NULL"
            changed = database.execute(change, (checkpoint.progress.SerializeToString(), new_snapshot, run_id)).rowcount
            if changed and new_snapshot:
                self._put(run_id, "snapshot", checkpoint.snapshot)
                self._put(run_id, "history", checkpoint.history)

    def end(self, run_id: str, state: int, progress: Progress, outcome: Result | str) -> None:
        """End the run with its result, or with why it failed. A run that has ended or gone is left as it is."""
        error = outcome if isinstance(outcome, str) else ""
        with self._transaction() as database:
            change = (
                "UPDATE runs SET state = ?, ended_ns = ?, progress = ?, error = ? WHERE id = ? AND ended_ns IS NULL"
            )
            values = (state, time.time_ns(), progress.SerializeToString() or None, error, run_id)
            if database.execute(change, values).rowcount and not isinstance(outcome, str):
                database.execute("DELETE FROM parts WHERE run = ? AND kind != 'request'", (run_id,))
                self._put(run_id, "result", outcome)

    def delete(self, owner: str, run_id: str) -> None:
        """Remove the run with all its messages. One that is not this owner's raises Refusal."""
        with self._transaction() as database:
            self._row(owner, run_id)
            database.execute("DELETE FROM runs WHERE id = ?", (run_id,))

    def delete_ended(self, seconds_ago: float) -> int:
        """Remove some of the runs, of any owner, that ended longer ago than that. Return how many."""
        with self._transaction() as database:
            old = "SELECT id FROM runs WHERE ended_ns < ? LIMIT ?"
            values = (time.time_ns() - int(seconds_ago * 1e9), _DELETED_AT_ONCE)
            return database.execute(f"DELETE FROM runs WHERE id IN ({old})", values).rowcount

    def _row(self, owner: str, run_id: str) -> sqlite3.Row:
        query = "SELECT * FROM runs WHERE id = ? AND owner = ?"
        row: sqlite3.Row | None = self._database.execute(query, (run_id, owner)).fetchone()
        if row is None:
            raise _not_found(run_id)
        return row

    def _part(self, run_id: str, kind: str) -> bytes:
        row = self._database.execute("SELECT body FROM parts WHERE run = ? AND kind = ?", (run_id, kind)).fetchone()
        return b"" if row is None else bytes(row["body"])

    def _put(self, run_id: str, kind: str, message: Message) -> None:
        self._database.execute(
            "INSERT OR REPLACE INTO parts VALUES (?,?,?)", (run_id, kind, message.SerializeToString())
        )

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                with self._database:
                    yield self._database
            except sqlite3.OperationalError as error:
                # This lets the next change, such as a deletion, reuse the room that the log has.
                with suppress(sqlite3.Error):
                    self._database.execute("PRAGMA wal_checkpoint(RESTART)")
                cause = f"The run store's disk is full or failing ({error}); nothing was changed."
                raise Refusal.for_now(ErrorReason.STORE_FULL, f"{cause} Free some space on the server.", 30) from None


def _not_found(run_id: str) -> Refusal:
    return Refusal(ErrorReason.RUN_NOT_FOUND, f"There is no run {quoted(run_id)}. List the runs to see their ids.")


def _plans_stages(row: sqlite3.Row) -> bool:
    return bool(dict(row).get("plans_stages"))


def _summary(row: sqlite3.Row) -> Run:
    run = Run(id=row["id"], request_id=row["request_id"], name=row["name"], state=row["state"], error=row["error"])
    run.plans_stages = _plans_stages(row)
    run.create_time.FromNanoseconds(row["created_ns"])
    if row["ended_ns"] is not None:
        run.end_time.FromNanoseconds(row["ended_ns"])
    if row["progress"] is not None:
        run.progress.CopyFrom(Progress.FromString(row["progress"]))
    return run


def _open(folder: Path) -> sqlite3.Connection:
    path = folder / FILE_NAME
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(mode=0o600)
        database = sqlite3.connect(path, timeout=1, check_same_thread=False)
        try:
            _claim(database, path)
        except BaseException:
            database.close()
            raise
    except OSError as error:
        raise StartError(f"Cannot keep runs in {folder}: {error.strerror}. Give another --data-dir.") from None
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            cure = "Stop that one, or give another --data-dir."
            raise StartError(f"The run store {path} is in use by another server. {cure}") from None
        raise StartError(f"Cannot open the run store {path}: {error}. Mend that, or give another --data-dir.") from None
    database.row_factory = sqlite3.Row
    return database


def _claim(database: sqlite3.Connection, path: Path) -> None:
    """Lock the database until it is closed or the process dies, and create its tables if it is new.

    Nothing is written before the file is known to be ours.
    """
    database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;")
    application = database.execute("PRAGMA application_id").fetchone()[0]
    version = database.execute("PRAGMA user_version").fetchone()[0]
    tables = database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
    database.rollback()
    if tables and application != _APPLICATION_ID:
        raise StartError(f"{path} is not a hallplan run store. Move it away, or give another --data-dir.")
    if version > SCHEMA_VERSION:
        raise StartError(
            f"The run store {path} has schema version {version}, newer than this hallplan's {SCHEMA_VERSION}. "
            "It is untouched. Upgrade hallplan, or give another --data-dir."
        )
    if not tables:
        database.executescript("PRAGMA auto_vacuum = FULL; VACUUM;")
    database.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
        "PRAGMA journal_size_limit = 16777216;"
    )
    if not tables:
        database.executescript(_SCHEMA)
