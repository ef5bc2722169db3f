"""The example clients in other languages: how each is built and started."""

import os
import shutil
import subprocess
from typing import NamedTuple

import filelock

from support import need_tools


class Example(NamedTuple):
    tools: str
    build: str
    run: str
    study: str
    optimum: float
    failing: dict  # a design that its model refuses


EXAMPLES = {
    "cpp": Example(
        "cmake c++ protoc grpc_cpp_plugin",
        "cmake -B build && cmake --build build",
        "build/welded_beam",
        "welded-beam-cpp",
        1.7248523,
        {"weld_size": 0.5, "weld_length": 9.9, "bar_height": 2.0, "bar_thickness": 0.6},
    ),
    "java": Example(
        "mvn java",
        "mvn -q package",
        "java -jar target/flow-shop.jar",
        "flow-shop-java",
        440,
        {"order": [5, 0, 1, 2, 3, 4, 6, 7]},
    ),
    "go": Example(
        "go protoc",
        "go generate && go build -o vessel .",
        "./vessel",
        "pressure-vessel-go",
        6059.7143,
        {"shell": 6.0, "head": 1.0, "radius": 10.0, "length": 100.0},
    ),
    "typescript": Example(
        "npm node",
        "npm install && npm run build",
        "node dist/main.js",
        "spring-typescript",
        0.012665232,
        {"wire": 0.05, "coil": 1.2, "coils": 5.0},
    ),
    "matlab": Example(
        "octave-cli curl",
        "",
        "octave-cli --quiet --eval cantilever",
        "cantilever-matlab",
        1.33995636,
        {"sides": [0.01, 1, 1, 1, 1]},
    ),
    "shell": Example(
        "bash curl jq", "", "./client.sh", "truss-shell", 263.89584, {"outer": 0.0, "middle": 0.5}
    ),
}
# The builds take half the time if the tools optimize neither their products nor themselves.
QUICK_BUILD = {
    "GOFLAGS": "'-gcflags=all=-N -l -dwarf=false' -buildvcs=false",
    "GOGC": "400",
    "MAVEN_OPTS": "-XX:TieredStopAtLevel=1",
}


def build(language, source, root):
    """Builds a client of the checkout `source` in the folder `root`, once for all processes that share it."""
    example, folder = EXAMPLES[language], root / language / "examples" / "clients" / language
    need_tools(*example.tools.split())
    with filelock.FileLock(f"{root}-{language}.lock"):
        if not (folder / ".built").exists():
            products = shutil.ignore_patterns("build", "target", "node_modules", "dist")
            shutil.copytree(source / "proto", root / language / "proto", dirs_exist_ok=True)
            shutil.copytree(
                source / "examples" / "clients" / language, folder, ignore=products, dirs_exist_ok=True
            )
            environment = QUICK_BUILD | dict(os.environ)
            done = subprocess.run(
                example.build, shell=True, cwd=folder, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout + done.stderr
            (folder / ".built").touch()
    return folder


def start_client(shell, folder, server, **settings):
    """Starts the client that was built in that folder. The settings are its environment variables."""
    settings |= {"ASKTELL_SERVER": server.address, "ASKTELL_URL": server.url}
    assignments = [f"{name}={value}" for name, value in settings.items()]
    script = f'cd "$0" && exec {EXAMPLES[folder.name].run}'
    return shell.start(*assignments, "sh", "-c", script, folder, command=["env"])
