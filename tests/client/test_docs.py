"""Runs the examples in the README and the docs.

A page's `sh` and `python` blocks run in order, in an empty folder, against a test server. A shell line may end in
`# exit N`. On the line before a block, `<!-- file: NAME -->` saves it and `<!-- not run: WHY -->` skips it.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

from tests.support.commands import ROOT, require, run_process

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DOCUMENTED_ADDRESS = "127.0.0.1:50051"
DOCUMENTED_HTTP_ADDRESS = "127.0.0.1:8080"
BLOCK = re.compile(r"^(?: *<!-- (file|not run): ([^\n]+?) -->\n)? *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
# These would look like examples, and yet never run.
UNCHECKED_LANGUAGES = ("", "bash", "shell", "console", "py", "pycon")


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", prose_of(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def shell_script(block):
    joined = block.replace("\\\n", " ")
    expecting = r"status=0; \1 || status=$?; test $status = \2"
    return "set -euxo pipefail\n" + re.sub(r"^(.+?) +# exit (\d+)$", expecting, joined, flags=re.MULTILINE)


def statements(page):
    for mark, name, language, indented in BLOCK.findall(page):
        block = dedent(indented)
        assert language not in UNCHECKED_LANGUAGES, f"mark this block sh, python or text:\n{block}"
        if mark == "not run":
            continue
        if language == "json":
            json.loads(block)
        if mark == "file":
            yield f"path = Path({name!r}); path.parent.mkdir(parents=True, exist_ok=True)"
            yield f"path.write_text({block!r}, encoding='utf-8')"
        elif language == "sh":
            yield f"subprocess.run(['bash', '-c', {shell_script(block)!r}], check=True)"
        elif language == "python":
            yield f"exec({block!r}, page)"


def run_page(page, address):
    steps = list(statements(page.replace(DOCUMENTED_ADDRESS, address)))
    program = "\n".join(["import subprocess", "from pathlib import Path", "page = {'__name__': '__main__'}", *steps])
    told = run_process(sys.executable, "-c", program, HALLPLAN_SERVER=address)
    if told.status != 0:
        raise subprocess.SubprocessError(f"{told.out[-2000:]}\n{told.err[-4000:]}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, shared_server):
    text = page.read_text(encoding="utf-8")
    if "| jq" in text:
        require(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    run_page(text.replace(DOCUMENTED_HTTP_ADDRESS, shared_server.listening["http"]), shared_server.address)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), f"{name}#{anchor}"


@pytest.mark.parametrize("block", ["sh\nfalse\ntrue", "sh\ntrue  # exit 1", "sh\nfalse | cat", "python\nassert 0"])
def test_a_broken_example_is_caught(block):
    with pytest.raises(subprocess.SubprocessError):
        run_page(f"```{block}\n```\n", "unused")


def test_blocks_share_their_files_and_names():
    blocks = ["<!-- file: a.txt -->\n```text\nkept", "```python\nname = 'b.txt'", "<!-- not run: no -->\n```sh\nfalse"]
    blocks += ["```sh\ncp a.txt \\\n  b.txt\nfalse  # exit 1", "```python\nopen(name, 'a').write('too')"]
    run_page("".join(f"{block}\n```\n\n" for block in blocks), "unused")
    assert Path("b.txt").read_text() == "kept\ntoo"
