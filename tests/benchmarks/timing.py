"""Time a whole process. Needs Linux or macOS."""

import os
import subprocess
import sys
import time

MONOPOLE = [sys.executable, "-m", "lab"]


def timed(command, repeats=3):
    """The median seconds, and the peak MB of its largest process."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{command[:6]} failed")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        runs.append((time.perf_counter() - start, megabytes))
    return sorted(runs)[len(runs) // 2]
