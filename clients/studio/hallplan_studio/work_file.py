"""The one file that holds a studio's work."""

import hashlib
import json
import threading
from pathlib import Path

from hallplan_documents.errors import InputError
from hallplan_documents.files.json_files import is_studio_file, parse_json, studio_file
from hallplan_documents.files.text import MAX_FILE_BYTES
from hallplan_documents.files.writing import save


class ChangedElsewhereError(Exception):
    """The file is no longer the one that the writer has read."""


class WorkFile:
    """A revision is a digest of what is on the disk, so a change by any other tab or program shows."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()

    def check(self) -> None:
        """Raises InputError if the file exists and is not the studio's, which a save would then destroy."""
        content, _ = self.read()
        if not content:
            return
        data = parse_json(content.decode("utf-8-sig", "replace"), self.path)
        if not is_studio_file(data):
            raise InputError(f"{self.path}: is not a studio file, and would be lost; give --file another name")
        studio_file(data, self.path)

    def read(self) -> tuple[bytes, str]:
        """Returns the content, which is empty if there is no file yet, and its revision."""
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            content = b""
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror}); give --file another name") from None
        return content, _revision_of(content)

    def write(self, content: bytes, revision: str) -> str:
        """Replaces that revision, whole or not at all, and returns the new one."""
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"The work is over {MAX_FILE_BYTES >> 20} MB. Delete a variant.")
        if not _is_studio_json(content):
            raise InputError("That is not a studio file.")
        with self._lock:
            present, present_revision = self.read()
            # A save whose answer was lost is sent again, and a file that was deleted holds nothing to lose.
            if present and present != content and present_revision != revision:
                raise ChangedElsewhereError
            save(self.path, content)
        return _revision_of(content)


def _revision_of(content: bytes) -> str:
    return f'"{hashlib.sha256(content).hexdigest()}"'


def _is_studio_json(content: bytes) -> bool:
    try:
        return is_studio_file(json.loads(content))
    except (ValueError, RecursionError):
        return False
