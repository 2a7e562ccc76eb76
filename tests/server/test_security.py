from types import SimpleNamespace

import grpc
import pytest
import trustme
from google.protobuf.json_format import MessageToJson
from grpc_health.v1 import health_pb2

from hallplan.v1 import run_service_pb2 as pb
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.run_service_pb2_grpc import RunServiceStub
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_client.connection import find_token
from hallplan_server.security import Tokens, credentials
from hallplan_server.settings import Settings, SettingsError
from tests.support.http import curl
from tests.support.servers import ServerProcess, wait_for
from tests.support.service import KF, LONG, METHODS, PLAN_G, call, path_of, refusal

Code = grpc.StatusCode
REFLECTION = [f"/grpc.reflection.{name}.ServerReflection/ServerReflectionInfo" for name in ("v1", "v1alpha")]
GUARDED = [*map(path_of, METHODS), *REFLECTION]
HEALTH = "/grpc.health.v1.Health/Check"
VALIDATE = "/hallplan.v1.LayoutService/ValidateLayout"
AUTHORITY = trustme.CA()
STRANGER = trustme.CA()


def bearer(token):
    return [("authorization", f"Bearer {token}")]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    certificate = AUTHORITY.issue_cert("127.0.0.1")
    contents = {
        "tls_cert": certificate.cert_chain_pems[0].bytes(),
        "tls_key": certificate.private_key_pem.bytes(),
        "tls_client_ca": AUTHORITY.cert_pem.bytes(),
        "token_file": "\ufeff# planning\r\nfirst-token \r\n\r\n".encode(),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return {name: folder / name for name in contents}


@pytest.fixture(scope="module")
def server(files, tmp_path_factory):
    settings = {"tokens": "second-token", "health_listen": "127.0.0.1:0", "log_level": "debug", "max_solves": 1}
    settings["http"] = "127.0.0.1:0"
    with ServerProcess(data_dir=tmp_path_factory.mktemp("runs"), **files, **settings) as server:
        yield server


def connect(server, trusted=AUTHORITY, issuer=AUTHORITY):
    mine = issuer and issuer.issue_cert("client.example")
    identity = (mine.private_key_pem.bytes(), mine.cert_chain_pems[0].bytes()) if mine else ()
    return grpc.secure_channel(server.address, grpc.ssl_channel_credentials(trusted.cert_pem.bytes(), *identity))


@pytest.mark.parametrize("metadata", [[], bearer("wrong"), bearer(""), [("authorization", "Basic first-token")]])
def test_a_missing_or_wrong_token_is_refused_on_all_but_health(server, metadata):
    with connect(server) as channel:
        assert {refusal(call, channel, path, b"", metadata=metadata).code() for path in GUARDED} == {
            Code.UNAUTHENTICATED
        }
        assert call(channel, HEALTH, b"", metadata=metadata)


@pytest.mark.parametrize("how", [{"issuer": None}, {"issuer": STRANGER}, {"trusted": STRANGER}, None])
def test_a_missing_or_wrong_certificate_is_refused(server, how):
    with connect(server, **how) if how else grpc.insecure_channel(server.address) as channel:
        codes = {refusal(call, channel, path, b"", metadata=bearer("first-token")).code() for path in GUARDED}
    assert codes == {Code.UNAVAILABLE}


def test_the_health_port_needs_no_certificate_and_serves_nothing_else(server):
    with grpc.insecure_channel(server.listening["health_listen"]) as channel:
        assert health_pb2.HealthCheckResponse.FromString(call(channel, HEALTH, b"")[0]).status
        assert {refusal(call, channel, path, b"").code() for path in GUARDED} == {Code.UNIMPLEMENTED}


def test_tls_alone_asks_for_no_client_certificate(files):
    settings = {"tls_cert": files["tls_cert"], "tls_key": files["tls_key"], "max_solves": 1}
    with ServerProcess(**settings) as server, connect(server, issuer=None) as channel:
        assert call(channel, VALIDATE, PLAN_G.SerializeToString())


def test_a_token_sees_only_its_own_runs(server):
    with connect(server) as channel:
        runs = RunServiceStub(channel)
        mine = bearer("first-token")
        theirs = bearer("second-token")
        request = pb.CreateRunRequest(problem=KF, options=LONG, request_id="the same key")
        first, second = (runs.CreateRun(request, metadata=token).run.id for token in (mine, theirs))
        assert [run.id for run in runs.ListRuns(pb.ListRunsRequest(), metadata=theirs).runs] == [second] != [first]
        for name in ("GetRun", "WatchRun", "StopRun", "DeleteRun"):
            body = pb.GetRunRequest(id=first).SerializeToString()
            error = refusal(call, channel, f"/hallplan.v1.RunService/{name}", body, metadata=theirs)
            assert error.code() == Code.NOT_FOUND
        for run_id, token in ((first, mine), (second, theirs)):
            assert not runs.GetRun(pb.GetRunRequest(id=run_id), metadata=token).run.HasField("end_time")
            runs.DeleteRun(pb.DeleteRunRequest(id=run_id), metadata=token)


def test_tokens_and_plant_data_stay_out_of_the_log(server):
    request = ValidateLayoutRequest(problem=Problem(name="Secret works", flows=[{"source": "Secret press"}]))
    with connect(server) as channel:
        refusal(call, channel, VALIDATE, b"", metadata=bearer("wrong-token"))
        error = refusal(call, channel, VALIDATE, request.SerializeToString(), metadata=bearer("second-token"))
    assert "Secret press" in error.details()
    (line,) = wait_for(lambda: [line for line in server.events("call") if line["code"] == "INVALID_ARGUMENT"])
    assert (line["method"], line["token"]) == (VALIDATE, 2)
    assert "Secret" not in server.output() and "-token" not in server.output()


@pytest.mark.parametrize(
    ("setting", "content", "words"),
    [
        ("tls_cert", None, "--tls-cert .* cannot be read"),
        ("tls_key", STRANGER.private_key_pem.bytes(), "not a PEM certificate and its"),
        ("tls_client_ca", b"text", "holds no PEM certificate"),
        ("token_file", b"# none\n", "holds no token"),
        ("token_file", b"two words", "Token 1 cannot be sent"),
    ],
    ids=["missing", "other key", "no authority", "no token", "bad token"],
)
def test_unusable_secrets_stop_the_start(files, tmp_path, setting, content, words):
    if content:
        (tmp_path / "file").write_bytes(content)
    settings = Settings(**files | {setting: tmp_path / "file"})
    with pytest.raises(SettingsError, match=words):
        credentials(settings)
        Tokens(settings)


def test_both_ends_read_a_token_file_from_powershell(tmp_path):
    (tmp_path / "token").write_bytes("\ufeffsecret\r\n".encode("utf-16-le"))
    header = bearer(find_token(None, tmp_path / "token"))
    assert header == bearer("secret")
    tokens = Tokens(Settings(token_file=tmp_path / "token"))
    assert tokens.number(tokens.owner(SimpleNamespace(invocation_metadata=lambda: header))) == 1


def https(server, files, folder, *options, issuer=AUTHORITY):
    mine = []
    if issuer:
        issuer.issue_cert("client.example").private_key_and_cert_chain_pem.write_to_path(folder / "me.pem")
        mine = ["--cert", folder / "me.pem"]
    url = f"https://{server.listening['http']}{VALIDATE}"
    return curl(url, MessageToJson(PLAN_G), "--cacert", files["tls_client_ca"], *mine, *options)


def test_http_asks_for_the_same_certificate_and_token(server, files, tmp_path):
    token = ("-H", "authorization: Bearer second-token")
    assert https(server, files, tmp_path, *token).json["valid"] is True
    logged = wait_for(lambda: [line for line in server.events("call") if line.get("peer", "").startswith("http:")])
    assert logged[0]["token"] == 2
    assert https(server, files, tmp_path).reason == "TOKEN_MISSING"
    wrong = https(server, files, tmp_path, "-H", "authorization: Bearer wrong")
    assert (wrong.status, wrong.reason) == (401, "TOKEN_UNKNOWN")
    for issuer in (None, STRANGER):
        assert https(server, files, tmp_path, *token, issuer=issuer).status == 0
    assert curl(f"http://{server.listening['http']}{VALIDATE}", "{}", *token).status == 0


def test_the_gateways_own_port_is_no_way_round_tls(server):
    known = {int(server.listening[name].rpartition(":")[2]) for name in ("address", "http", "health_listen")}
    (port,) = {item.laddr.port for item in server.process.net_connections() if item.status == "LISTEN"} - known
    with grpc.insecure_channel(f"127.0.0.1:{port}") as channel:
        for forged in ([], [("hallplan-gateway", "guess")]):
            error = refusal(call, channel, VALIDATE, b"", metadata=[*bearer("first-token"), *forged])
            assert error.code() == Code.PERMISSION_DENIED
