"""A chip behind a pseudo-terminal, with the virtual rig on its pins. POSIX only.

    with PtyBoard(FakeFirmata()) as board:
        board.press_start(after_s=3)
        ...  # simbench --port board.port

Times are on the chip's clock.
"""

import os
import select
import shutil
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pytest

from simbench.board.interface import PWM_STEPS, VOLTS_PER_COUNT
from simbench.virtual.designs import monitor_design
from simbench.virtual.pump import PUMPS
from simbench.virtual.rig import STEP_S, VirtualRig

tty = pytest.importorskip("tty", reason="needs pseudo-terminals", exc_type=ImportError)

LONGEST_PAUSE_S = 0.05  # any longer, and the host would take the board for dead
HOST_NAP_S = 0.001  # near a pulse's edge the host polls, and sleeps between polls


class Edge(NamedTuple):
    time_s: float
    level: int
    vent_closed: bool


def make_rig(monitor="medium", pump="typical"):
    return VirtualRig(monitor_design(monitor), PUMPS[pump], seed=1)


class PtyBoard:
    """With `lock_step`, time passes only while the host has nothing to do, so neither a slow nor
    a fast machine changes the outcome. Otherwise the board keeps real time."""

    def __init__(self, chip, *, rig=None, lock_step=False, burst_s=0.0, has_vent=False):
        self.chip = chip
        self.rig = rig or make_rig()
        self.lock_step = lock_step and Path("/proc/self/task").is_dir()
        self.paced = False
        """Keeps lock-step from outrunning real time, for what the host times by its own clock."""
        self.host_pid = os.getpid()
        self.burst_s = burst_s
        self.has_vent = has_vent
        self.ecg_counts = lambda time_s: 512
        self.tamper = lambda sent: sent
        """Changes what the chip sends."""
        self.edges = [Edge(0.0, 0, False)]
        self.time_s = 0.0
        self._folder = Path(tempfile.mkdtemp(prefix="board"))
        self.port = str(self._folder / "tty")
        self._master = self._slave = None
        self._to_chip = bytearray()
        self._to_host = bytearray()
        self._triggers = []
        self._running = True
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self.plug_in()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()
        self.unplug()
        self.chip.close()
        shutil.rmtree(self._folder)

    @property
    def level(self):
        return self.edges[-1].level

    @property
    def vent_closed(self):
        return self.edges[-1].vent_closed

    def pulses(self):
        """(start, width) of every finished run of the pump."""
        found, start_s = [], None
        for edge in list(self.edges):
            if edge.level and start_s is None:
                start_s = edge.time_s
            elif not edge.level and start_s is not None:
                found.append((start_s, edge.time_s - start_s))
                start_s = None
        return found

    def plug_in(self):
        if self._master is not None:
            return
        master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(master, False)
        Path(self.port).symlink_to(os.ttyname(self._slave))
        self._master = master

    def unplug(self):
        """The chip keeps its power, as it does on an external supply."""
        if self._master is not None:
            master, self._master = self._master, None
            Path(self.port).unlink()
            os.close(master)
            os.close(self._slave)

    def inject(self, stray):
        """Put bytes on the line to the chip."""
        self._to_chip += stray

    def when(self, condition, action=lambda: None):
        """Run `action` between two steps, once `condition` holds. Returns a wait for its time."""
        fired = []
        self._triggers.append((condition, action, fired))

        def wait(timeout_s=120, unless=lambda: False):
            deadline = time.monotonic() + timeout_s
            while not fired:
                assert self._thread.is_alive(), "the board has died"
                assert not unless() or fired, "gave up waiting"
                assert time.monotonic() < deadline, "the board never got there"
                time.sleep(0.01)
            return fired[0]

        return wait

    def after(self, delay_s, action=lambda: None):
        due_s = self.time_s + delay_s
        return self.when(lambda: self.time_s >= due_s, action)

    def press_start(self, after_s=3.0, times=1):
        """Start the monitor each time it has been idle for `after_s`."""

        def press():
            self.rig.monitor.start()
            if times > 1:
                self.when(
                    lambda: not self.rig.monitor.busy, lambda: self.press_start(after_s, times - 1)
                )

        self.after(after_s, press)

    def _run(self):
        due, steps = time.perf_counter(), 0
        while self._running:
            steps += 1
            self._step(steps * STEP_S)
            due += STEP_S
            if self.lock_step:
                due = max(due, time.perf_counter()) if self.paced else time.perf_counter()
            if (early_s := due - time.perf_counter()) > 0:
                time.sleep(early_s)

    def _step(self, end_s):
        for trigger in list(self._triggers):
            condition, action, fired = trigger
            if condition():
                self._triggers.remove(trigger)
                action()
                fired.append(self.time_s)
        if not self.lock_step:
            self._collect()
        received, self._to_chip = bytes(self._to_chip), bytearray()
        sent, edges = self.chip.step(received, *self._pin_volts())
        self.edges += [Edge(self.time_s + at_s, *state) for at_s, *state in edges]
        self._to_host += self.tamper(sent)
        if self.lock_step:  # host and chip work side by side, always one step apart
            if (self._to_host or self.paced) and self._master is not None:
                self._await_host()
            self._collect()
        if not self.burst_s or round(end_s / STEP_S) % round(self.burst_s / STEP_S) == 0:
            self._deliver()
        self.time_s = end_s

    def _pin_volts(self):
        rig = self.rig
        vent_open = self.has_vent and not self.vent_closed
        volts = float(rig.run([self.level / PWM_STEPS], vent_open)[0])
        ecg_v = self.ecg_counts(self.time_s) * VOLTS_PER_COUNT
        stuck = rig.stuck_sensor_v is not None
        return (rig.stuck_sensor_v if stuck else volts), ecg_v, not stuck

    def _deliver(self):
        sent, self._to_host = self._to_host, bytearray()
        if sent and self._master is not None:
            with suppress(BlockingIOError):
                os.write(self._master, sent)

    def _collect(self):
        if self._master is not None:
            with suppress(BlockingIOError):
                self._to_chip += os.read(self._master, 4096)

    def _await_host(self):
        began = time.perf_counter()
        while (waited_s := time.perf_counter() - began) < LONGEST_PAUSE_S:
            unread = select.select([self._slave], [], [], 0)[0]
            if not (unread and waited_s < HOST_NAP_S) and not self._host_is_working():
                return
            time.sleep(0.0001)

    def _host_is_working(self):
        own = str(threading.get_native_id())
        tasks = f"/proc/{self.host_pid}/task"
        with suppress(OSError):
            for task in os.listdir(tasks):  # noqa: PTH208  (this runs 500 times a second)
                stat = os.open(f"{tasks}/{task}/stat", os.O_RDONLY)
                try:
                    state = os.read(stat, 128).rpartition(b") ")[2][:1]
                finally:
                    os.close(stat)
                if task != own and state in (b"R", b"D"):
                    return True
        return False
