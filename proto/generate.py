"""Write the Python stubs of the contract, or with --check say whether the committed ones match it."""

import subprocess
import sys
import tempfile
from pathlib import Path

PROTO = Path(__file__).parent
PACKAGE = PROTO / "asktell_proto"


def generate() -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        outputs = [f"--{kind}_out={folder}" for kind in ("python", "pyi", "grpc_python")]
        protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTO}"]
        subprocess.run([*protoc, *outputs, "asktell/v1/optimizer.proto"], check=True)
        # protoc names the Python package after the contract's folder, but `asktell` is the client.
        return {
            stub.name: stub.read_text()
            .replace("from asktell.v1 import", "from asktell_proto import")
            .replace("'asktell.v1.optimizer_pb2'", "'asktell_proto.optimizer_pb2'")
            for stub in Path(folder, "asktell", "v1").iterdir()
        }


def main() -> None:
    for name, text in generate().items():
        if "--check" not in sys.argv:
            (PACKAGE / name).write_text(text)
        elif (PACKAGE / name).read_text() != text:
            sys.exit(f"{name} does not match the contract: run `make stubs`")


if __name__ == "__main__":
    main()
