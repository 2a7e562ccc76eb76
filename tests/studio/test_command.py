from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from hallplan_client.cli import main
from tests.support.studio import StudioProcess, shop, studio_text


def ask(address, method, path, body=None, **headers):
    with closing(HTTPConnection(urlsplit(address).netloc)) as connection:
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        return connection.getresponse().status


def test_it_answers_only_to_its_secret_and_its_own_page(shared_studio):
    address, file = shared_studio
    file.write_text(studio_text(shop()))
    root = urlsplit(address).path
    call = "hallplan.v1.LayoutService/GetServerInfo"
    assert ask(address, "GET", f"{root}work") == 200
    assert ask(address, "POST", root + call, "{}", content_type="application/json") == 200
    for wrong in ("/", f"{root[:-2]}/", f"{root[:-1]}x/", f"/x/..{root}", "/%C3%A9/"):
        assert ask(address, "GET", f"{wrong}work") == 403
        assert ask(address, "POST", wrong + call, "{}", content_type="application/json") == 403
    assert ask(address, "GET", f"{root}work", host="plant.example") == 403
    assert ask(address, "PUT", f"{root}work", file.read_text(), origin="http://plant.example") == 403
    assert ask(address, "PUT", f"{root}work", "{}") == 422
    assert file.read_text() == studio_text(shop())
    port = urlsplit(address).port
    listening = [item.laddr for item in psutil.net_connections() if item.status == "LISTEN"]
    assert [ip for ip, number in listening if number == port] == ["127.0.0.1"]


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["none.xlsx"], "none.xlsx"),
        (["--file", "other.json"], "is not a studio file, and would be lost"),
        (["--file", "later.json"], "later.json"),
        (["--file", "plan.xlsx"], "--file"),
    ],
)
def test_a_file_that_would_be_lost_is_refused(arguments, told, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.json").write_text('{"hall": {}}')
    (tmp_path / "later.json").write_text('{"studioFormat": 2}')
    assert main(["studio", "--no-browser", *arguments]) == 2
    assert told in capsys.readouterr().err


def test_a_port_that_is_taken_is_named(shared_studio, server_address, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    port = urlsplit(shared_studio[0]).port
    assert main(["studio", "--no-browser", "--port", str(port), "--server", server_address]) == 2
    assert f"--port {port} cannot be had" in capsys.readouterr().err


def test_a_folder_that_holds_only_saved_work_opens(tmp_path, server_address):
    (tmp_path / "hallplan.studio.json").write_text(studio_text(shop()))
    (tmp_path / "hall.dwg").write_bytes(b"AC1032")
    with StudioProcess(tmp_path, ".", "--server", server_address) as process:
        assert ask(process.address, "GET", f"{urlsplit(process.address).path}work") == 200
        assert "hall.dwg" in process.errors()
