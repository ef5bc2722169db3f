import subprocess

import psutil
import pytest

import asktell
from support.processes import COMMAND

pytestmark = pytest.mark.slow

RESULTS = 100_000  # `make bench` exports a million


def test_a_long_export_streams_in_constant_memory_while_tells_go_on(server):
    with asktell.connect(server.address) as client:
        study = client.create_study("s", {"x": asktell.Real(0, 1)}, budget=10**7, algorithm="random")
        for _ in range(RESULTS // 10_000):
            batch = study.ask(10_000)
            batch.tell(batch.points[:, 0])
        command = [*COMMAND, "export", "s", "--format", "jsonl", "--server", server.address]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as export:
            processes, sizes, told = [psutil.Process(p.pid) for p in (export, server.process)], [], 0
            for count, line in enumerate(export.stdout, 1):
                assert line.startswith(b'{"id": %d, "state": "completed"' % count) or count > RESULTS
                if count % 2_000 == 0 and count < RESULTS - 5_000:
                    sizes.append([process.memory_info().rss for process in processes])
                    assert study.ask().tell([1.0]) == {}
                    told += 1
        assert (export.returncode, count) == (0, RESULTS + told)
    for series in zip(*sizes[5:], strict=True):
        assert max(series) - series[0] < 25e6
