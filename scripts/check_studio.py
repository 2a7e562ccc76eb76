"""Opens a workbook in the studio that is on the PATH, and waits for a valid layout. Usage: check_studio.py FILE"""

import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.support.browser import chromium, watched_page
from tests.support.studio import Studio


def main() -> None:
    command = ["hallplan", "studio", "--no-browser", "--port", "0", sys.argv[1]]
    complaints: list[str] = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process, chromium() as browser:
        try:
            assert process.stdout
            studio = Studio(watched_page(browser.new_context(), complaints), None)
            studio.page.goto(process.stdout.readline().strip())
            studio.click("Open")
            studio.expect_figure("Layout", "Valid")
            studio.page.close()
        finally:
            process.terminate()
    if complaints:
        sys.exit("\n".join(complaints))


if __name__ == "__main__":
    main()
