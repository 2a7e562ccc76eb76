"""Connect's own generated client, on a page of another origin."""

import functools
import json
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.commands import LEAST_COST, ROOT, SHOP, require
from tests.support.servers import ServerProcess

WEB = ROOT / "clients" / "web"
PLAN = """async ([server, problem]) => {
    const lines = [];
    await (await import("./main.js")).plan(server, problem, (line) => lines.push(line));
    return lines;
}"""


@pytest.fixture
def origin(tmp_path):
    require((WEB / "generated").exists(), "`make web`")
    bundle = ["example/main.ts", "--bundle", "--format=esm", f"--outdir={tmp_path}"]
    subprocess.run([WEB / "node_modules" / ".bin" / "esbuild", *bundle], cwd=WEB, check=True)
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


def test_a_named_origin_streams_and_reads_errors_and_no_other_gets_in(browser, origin, shared_server):
    page = browser.new_page()
    page.goto(origin)

    def plan(server, problem):
        return page.evaluate(PLAN, [f"http://{server.listening['http']}", json.dumps(problem)])

    with ServerProcess(http="127.0.0.1:0", cors_origin=origin) as server:
        *progress, last = plan(server, SHOP | {"relationships": []})
        assert progress and all(line.endswith("% done") for line in progress)
        assert last == f"valid, at a cost of {LEAST_COST:.2f}"
        (refusal,) = plan(server, SHOP | {"maxRows": -1})
        assert refusal.startswith("[invalid_argument]") and "problem.maxRows" in refusal
    assert plan(shared_server, SHOP) == ["[unknown] Failed to fetch"]
