import json
import subprocess
import sys
from pathlib import Path
from unittest.mock import MagicMock

import grpc
import pytest
import trustme

from hallplan_client import Client, Tls, UnauthenticatedError, UnavailableError
from hallplan_client.connection import find_token, is_local
from tests.support.commands import BIN, environment, run_process
from tests.support.servers import PATIENCE


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """`hallplan serve` with mutual TLS from flags and a token from the environment: its address and its files."""
    folder = tmp_path_factory.mktemp("tls")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "stranger.pem")
    for name in ("server", "client"):
        issued = authority.issue_cert(f"{name}.test")
        issued.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        issued.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "token").write_text("\ufeffa-long-enough-test-token\r\n", encoding="utf-8")
    flags = "--listen 127.0.0.1:0 --tls-cert server.pem --tls-key server.key --tls-client-ca ca.pem --max-solves 1"
    variables = environment(HALLPLAN_TOKENS="a-long-enough-test-token")
    command = [BIN / "hallplan", "serve", *flags.split()]
    with subprocess.Popen(command, cwd=folder, env=variables, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield json.loads(server.stderr.readline())["address"], folder
        finally:
            server.terminate()
            server.communicate(timeout=PATIENCE)
    assert server.returncode == 0


def mutual(folder, **changes):
    files = {"ca": folder / "ca.pem", "cert": folder / "client.pem", "key": folder / "client.key"}
    return Tls(**files | {"server_name": "server.test"} | changes)


def test_mutual_tls_and_a_token(secured, shop):
    address, folder = secured
    with Client(address, tls=mutual(folder), token_file=folder / "token") as client:
        assert client.validate(shop).violation_count == 1
    with Client(address, tls=mutual(folder), token="wrong") as client, pytest.raises(UnauthenticatedError):
        next(client.stream_optimize(shop))


def test_the_server_is_checked_and_checks(secured, shop):
    address, folder = secured
    for changes in ({"ca": folder / "stranger.pem"}, {"server_name": "other.test"}, {"cert": None, "key": None}):
        client = Client(address, tls=mutual(folder, **changes), token_file=folder / "token")
        with client, pytest.raises(UnavailableError):
            client.validate(shop)


def test_the_command_takes_credentials_from_flags_and_the_environment(secured, hallplan, monkeypatch):
    address, folder = secured
    line = f"validate shop.json --server {address} --ca-cert {folder}/ca.pem --server-name server.test"
    monkeypatch.setenv("HALLPLAN_CLIENT_CERT", str(folder / "client.pem"))
    monkeypatch.setenv("HALLPLAN_CLIENT_KEY", str(folder / "client.key"))
    refused = hallplan(line)
    assert refused.status == 3 and "--token-file" in refused.err
    assert hallplan(f"{line} --token-file {folder}/token").status == 1
    monkeypatch.setenv("HALLPLAN_TOKEN", "a-long-enough-test-token")
    assert hallplan(line).status == 1


def test_a_server_that_leaves_first_is_not_logged(monkeypatch):
    monkeypatch.delenv("GRPC_VERBOSITY", raising=False)
    script = (
        "import time\n"
        "from hallplan.v1.layout_pb2 import Layout\n"
        "from hallplan_client import Client, example\n"
        "from hallplan_server.private import private_server\n"
        "with private_server() as address:\n"
        "    client = Client(address)\n"
        "    client.validate(example('kf'), Layout())\n"
        "time.sleep(0.2)\n"
    )
    assert run_process(sys.executable, "-c", script) == (0, "", "")


def test_where_the_token_comes_from(monkeypatch):
    Path("one").write_text("from-file\n")
    assert find_token(None, None) == ""
    monkeypatch.setenv("HALLPLAN_TOKEN_FILE", "one")
    assert find_token(None, None) == "from-file"
    monkeypatch.setenv("HALLPLAN_TOKEN", "from-variable")
    assert [find_token(None, None), find_token(None, "one"), find_token("", None)] == ["from-variable", "from-file", ""]


def test_a_bad_token_is_refused_without_being_shown():
    Path("two").write_text("secret1\nsecret2\n")
    for token, file in ((None, "two"), ("secret\nx", None), ("secret密", None), ("secret", "two")):
        with pytest.raises(ValueError) as caught:
            find_token(token, file)
        assert "secret" not in str(caught.value)


def test_a_token_does_not_leave_the_machine_in_the_clear(monkeypatch):
    dial = MagicMock()
    monkeypatch.setattr(grpc, "insecure_channel", dial)
    with pytest.raises(ValueError, match="unencrypted"):
        Client("plant.invalid:1", token="secret")
    dial.assert_not_called()
    Client("plant.invalid:1", token="secret", allow_plaintext_token=True).close()
    dial.assert_called_once()


def test_which_addresses_are_local():
    assert all(map(is_local, ["127.0.0.1:1", "localhost:1", "[::1]:1", "dns:///localhost:1", "unix:plant.sock"]))
    assert not any(map(is_local, ["plant.invalid:1", "127.0.0.1.invalid:1", "localhost.invalid:1"]))
