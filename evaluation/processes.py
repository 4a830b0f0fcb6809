"""What Linux tells of a command and its workers."""

import os
from contextlib import suppress
from pathlib import Path


def children(process_id: int) -> list[int]:
    found: list[int] = []
    for thread in Path(f"/proc/{process_id}/task").glob("*/children"):
        with suppress(OSError):
            found += map(int, thread.read_text().split())
    return found


def megabytes(process_id: int, field: str) -> float:
    """`VmRSS` is what is resident now, and `VmHWM` its peak. 0 for a process that has ended."""
    with suppress(OSError):
        for line in Path(f"/proc/{process_id}/status").read_text().splitlines():
            if line.startswith(f"{field}:"):
                return int(line.split()[1]) * 1024 / 1e6
    return 0.0


def final_cpu_seconds(process_id: int) -> tuple[float, float]:
    """Waits for a child to end, and returns its own and its workers'. It is still to be reaped."""
    os.waitid(os.P_PID, process_id, os.WEXITED | os.WNOWAIT)
    fields = Path(f"/proc/{process_id}/stat").read_text().rpartition(") ")[2].split()
    user, system, workers_user, workers_system = (int(n) / os.sysconf("SC_CLK_TCK") for n in fields[11:15])
    return user + system, workers_user + workers_system
