"""The time and memory of one piece of work in a process of its own, and Markdown tables."""

import importlib
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

DATA = Path(__file__).resolve().parents[4] / "shared" / "data"


class Cost(NamedTuple):
    call_s: float
    process_s: float
    peak_mb: float


def cost_of(prepare, *arguments):
    """`prepare(*arguments)` gives the work to time. Its module must import nothing heavy."""
    command = [sys.executable, "-m", __name__, prepare.__module__, prepare.__name__]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=True)
    return Cost(*json.loads(done.stdout.splitlines()[-1]))


def command(*arguments):
    from simbench.cli.root import root

    return lambda: root([*arguments, "--json"], standalone_mode=False)


def table(*rows):
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def _peak_mb():
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    module, name, *given = sys.argv[1:]
    work = getattr(importlib.import_module(module), name)(*given)
    started_s = time.process_time()
    work()
    print(json.dumps([time.process_time() - started_s, time.process_time(), _peak_mb()]))
