"""Generate the Python code for the .proto files, into the given folder or beside them."""

import os
import subprocess
import sys
from pathlib import Path

PROTO_ROOT = Path(__file__).resolve().parent.parent / "proto"


def generate(target: Path) -> None:
    # The stub plugins are found on PATH. protoc runs apart because it cannot share a process with OR-Tools.
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    for pattern, outputs in (("*.proto", ("python", "mypy")), ("*_service.proto", ("grpc_python", "mypy_grpc"))):
        command = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO_ROOT}"]
        command += [f"--{output}_out={'quiet:' if 'mypy' in output else ''}{target}" for output in outputs]
        command += sorted(str(file) for file in PROTO_ROOT.rglob(pattern))
        subprocess.run(command, check=True, env=os.environ | {"PATH": path})


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else PROTO_ROOT)
