import gzip
import resource
import sqlite3
from contextlib import closing

import grpc
import psutil
import pytest

from hallplan.v1 import run_service_pb2 as pb
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan_server.errors import StartError
from hallplan_server.runs.store import FILE_NAME, Store
from tests.support.servers import ServerProcess, wait_for
from tests.support.service import KF, ROOT, ended, is_no_worse, is_valid_front, refusal


def test_a_store_in_use_is_refused_and_unharmed(tmp_path):
    with closing(Store(tmp_path)) as first:
        with pytest.raises(StartError, match="in use by another server"):
            Store(tmp_path)
        second = ServerProcess(data_dir=tmp_path)
        with closing(second):
            assert second.process.wait(60) == 3 and "in use by another server" in second.output()
        run_id = first.create("", "", b"", OptimizeRequest(problem=KF))
    with closing(Store(tmp_path)) as store:
        assert store.unfinished() == [run_id]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("PRAGMA user_version = 4", "schema version 4, newer"),
        ("PRAGMA application_id = 7", "not a hallplan run store"),
        (None, "not a database"),
    ],
)
def test_a_newer_or_foreign_file_is_left_untouched(tmp_path, change, words):
    path = tmp_path / FILE_NAME
    if change:
        Store(tmp_path).close()
        with closing(sqlite3.connect(path)) as database:
            database.execute(change)
    else:
        path.write_text("Somebody's notes.\n" * 100)
    before = path.read_bytes()
    with pytest.raises(StartError, match=words):
        Store(tmp_path)
    assert path.read_bytes() == before


def test_a_store_is_closed_to_older_releases_by_its_first_new_run(tmp_path):
    def version():
        with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
            return database.execute("PRAGMA user_version").fetchone()[0]

    (tmp_path / FILE_NAME).write_bytes(gzip.decompress((ROOT / "tests/data/runs-v1.sqlite3.gz").read_bytes()))
    Store(tmp_path).close()
    assert version() == 1
    with closing(Store(tmp_path)) as store:
        store.create("", "", b"", OptimizeRequest(problem=KF))
    assert version() == 3


def test_deleting_gives_the_room_back(tmp_path):
    with closing(Store(tmp_path)) as store:
        store.delete("", store.create("", "", b"", OptimizeRequest(problem={"departments": [{"id": "d" * 10**6}]})))
    assert (tmp_path / FILE_NAME).stat().st_size < 10**5


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's limits on another process")
def test_the_first_schema_opens_resumes_and_survives_a_full_disk(tmp_path):
    """The fixture was left by a server of version 1.0.0. Never rewrite it: add another beside it."""
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress((ROOT / "tests/data/runs-v1.sqlite3.gz").read_bytes()))
    with ServerProcess(data_dir=tmp_path, max_solves=1, tokens="fixture-token") as server:
        token = {"metadata": [("authorization", "Bearer fixture-token")]}

        def listed():
            return {run.request_id: run for run in server.runs.ListRuns(pb.ListRunsRequest(), **token).runs}

        def get(key):
            return server.runs.GetRun(pb.GetRunRequest(id=listed()[key].id), **token)

        assert list(listed()) == ["queued", "interrupted", "stopped", "finished"]
        finished = get("finished")
        saved = get("interrupted").run
        assert finished.run.state == pb.RUN_STATE_FINISHED and get("stopped").run.state == pb.RUN_STATE_STOPPED
        assert is_valid_front(finished.run.result.front, finished.problem)
        again = pb.CreateRunRequest(problem=finished.problem, options={"max_generations": 2}, request_id="finished")
        assert server.runs.CreateRun(again, **token).run == finished.run

        # No file of the server's may grow past a page or so, which is how a full disk looks to it.
        room = server.process.rlimit(resource.RLIMIT_FSIZE)
        server.process.rlimit(resource.RLIMIT_FSIZE, (4000, room[1]))
        error = refusal(server.runs.CreateRun, pb.CreateRunRequest(problem=KF), **token)
        assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED and "disk is full" in error.details()
        assert "disk is full" in refusal(ended, server, saved.id, **token).details()
        assert len(listed()) == 4 and get("finished") == finished

        server.process.rlimit(resource.RLIMIT_FSIZE, room)
        wait_for(lambda: all(run.HasField("end_time") for run in listed().values()))
        resumed = get("interrupted").run
        assert resumed.state == get("queued").run.state == pb.RUN_STATE_FINISHED
        assert is_no_worse(resumed.result.front, saved.snapshot.front)
