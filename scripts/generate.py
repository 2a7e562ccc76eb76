"""Generate the Python code and the OpenAPI file for the .proto files, or check that those committed are current."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from openapi import openapi

PROTO_ROOT = Path(__file__).resolve().parent.parent / "proto"
OPENAPI = PROTO_ROOT.parent / "clients/gateway/hallplan_gateway/openapi.json"


def generate(target: Path) -> None:
    # The stub plugins are found on PATH. protoc runs apart because it cannot share a process with OR-Tools.
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    for pattern, outputs in (("*.proto", ("python", "mypy")), ("*_service.proto", ("grpc_python", "mypy_grpc"))):
        command = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO_ROOT}"]
        command += [f"--{output}_out={'quiet:' if 'mypy' in output else ''}{target}" for output in outputs]
        command += sorted(str(file) for file in PROTO_ROOT.rglob(pattern))
        subprocess.run(command, check=True, env=os.environ | {"PATH": path})


def openapi_bytes() -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "contract.binpb")
        command = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO_ROOT}", "--include_source_info", f"-o{out}"]
        subprocess.run([*command, *sorted(map(str, PROTO_ROOT.rglob("*.proto")))], check=True)
        return openapi(FileDescriptorSet.FromString(out.read_bytes()))


def generated_files(root: Path) -> dict[str, bytes]:
    files = (file for file in root.rglob("*_pb2*") if file.suffix in (".py", ".pyi"))
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in files}


def stale_files() -> list[str]:
    """Those that differ from what the .proto files give, are missing, or are left over."""
    with tempfile.TemporaryDirectory() as scratch:
        generate(Path(scratch))
        fresh = generated_files(Path(scratch))
        committed = generated_files(PROTO_ROOT)
    stale = sorted(name for name in fresh | committed if fresh.get(name) != committed.get(name))
    return stale if OPENAPI.read_bytes() == openapi_bytes() else [*stale, OPENAPI.name]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if the code is stale")
    if not parser.parse_args().check:
        generate(PROTO_ROOT)
        OPENAPI.write_bytes(openapi_bytes())
    elif stale := stale_files():
        sys.exit(f"Stale generated code; run `make generate`, and delete any leftovers: {', '.join(stale)}")
