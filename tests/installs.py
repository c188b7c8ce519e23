"""A wheel and a git URL, each in a clean environment outside the checkout. POSIX only.

python -m tests.installs
"""

import os
import pty
import select
import subprocess
import sys
import tempfile
import termios
import time
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
PATIENCE_S = 120
CTRL_Q = b"\x11"


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL, **options)


def try_install(source, folder):
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / "bin"
    run(programs / "python", "-m", "pip", "install", "--quiet", source)
    environment = {**os.environ, "SIMBENCH_HOME": str(folder / "home"), "TERM": "xterm-256color"}
    environment.pop("PYTHONPATH", None)
    where = {"cwd": folder, "env": environment}
    simbench = programs / "simbench"
    run(simbench, "run", "sni-80601-2-30", "--out", "run.csv", stderr=subprocess.DEVNULL, **where)
    run(simbench, "report", "1", "--out", "run.pdf", **where)
    assert (folder / "run.csv").read_text(encoding="utf-8").count("\nreading,") == 80
    assert (folder / "run.pdf").read_bytes().startswith(b"%PDF")
    start_tui(simbench, where)
    print(f"{source}: the SNI protocol ran to CSV and PDF, and the TUI started")


def start_tui(simbench, where):
    """Take the virtual bench that the first start offers, wait for the protocols, and quit."""
    window, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (40, 120))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen([simbench], **streams, **where) as tui:
        try:
            wait_for(window, b"virtual bench")
            os.write(window, b"\r")
            wait_for(window, b"Quick check")
            os.write(window, CTRL_Q)
            wait_for(window, b"\x1b[?1049l")  # the terminal is handed back
            assert tui.wait(PATIENCE_S) == 0
        finally:
            tui.kill()


def wait_for(window, wanted):
    shown, deadline = b"", time.monotonic() + PATIENCE_S
    while wanted not in shown:
        assert time.monotonic() < deadline, f"the TUI never showed {wanted}: {shown[-2000:]}"
        if select.select([window], [], [], 1)[0]:
            shown += os.read(window, 65536)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, PROJECT)
        sources = [next(folder.glob("*.whl")), f"git+{PROJECT.as_uri()}"]
        with ThreadPoolExecutor() as pool:
            list(pool.map(try_install, sources, [folder / "wheel", folder / "git"]))


if __name__ == "__main__":
    main()
