"""Every fault, struck while the pump runs steadily on the emulated Uno."""

import math
import os
import random
import signal
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from simbench.board import link
from simbench.files.settings import Pins, Settings, save_settings
from tests.board.host import Host
from tests.board.pty_board import make_rig

PINS = Pins(vent_fitted=True)
NEVER = math.inf
WATCH_S = 0.8


@dataclass(frozen=True)
class Row:
    strike: Callable
    fault: str | None
    """As the JSON names it; None for a stop on request, and when the program cannot say."""
    sketch_s: float
    stock_s: float
    """The most emulated time until the pump is off."""
    status: int = 3
    cuff_mmhg: float = 0
    limit_mmhg: float = 300
    reboot_s: float = link.STALE_S
    stock_fault: str | None = None


class Outcome(NamedTuple):
    off_after_s: float
    vent_open: bool
    status: int
    error: dict


class Scene(NamedTuple):
    board: object
    host: Host
    close_terminal: Callable


def send(number):
    return lambda scene: scene.host.signal(number)


def set_rig(**values):
    return lambda scene: vars(scene.board.rig).update(values)


def both(*strikes):
    return lambda scene: [strike(scene) for strike in strikes]


def paced(scene):
    scene.board.paced = True


def stall(scene):
    scene.host.signal(signal.SIGSTOP)
    scene.board.after(1.5, lambda: scene.host.signal(signal.SIGCONT))


def mute(scene):
    scene.board.tamper = lambda sent: b""


def damage(scene):
    chance = random.Random(1)
    scene.board.tamper = lambda sent: bytes(byte for byte in sent if chance.random() > 0.2)


def stray_sysex(scene):
    scene.board.inject(b"\xf0")


def reset(scene):
    scene.board.chip.reset()


def hang(scene):
    scene.board.chip.hang()


KILLED = -signal.SIGKILL
ROWS = {
    "Ctrl-C": Row(send(signal.SIGINT), None, 0.1, 0.1),
    "SIGTERM": Row(send(signal.SIGTERM), None, 0.1, 0.1),
    "Terminal closed": Row(lambda scene: scene.close_terminal(), None, 0.1, 0.1),
    "Exception in the program": Row(send(signal.SIGUSR1), None, 0.1, 0.1, status=1),
    "Stray F0 to the board, then Ctrl-C": Row(
        both(stray_sysex, send(signal.SIGINT)), None, 0.1, 0.1
    ),
    "SIGKILL": Row(send(signal.SIGKILL), None, 0.6, NEVER, status=KILLED),
    "Computer frozen for 1.5 s": Row(stall, "host-stalled", 0.6, 1.6),
    "Cable pulled": Row(lambda scene: scene.board.unplug(), "unplugged", 0.6, NEVER),
    "Board reset": Row(reset, "board-reset", 0.005, 0.005, reboot_s=60),
    "Firmware hangs": Row(
        both(paced, hang), "board-reset", 0.15, NEVER, stock_fault="stale-samples"
    ),
    "Samples cease": Row(both(paced, mute), "stale-samples", 0.4, 0.4),
    "A fifth of the bytes lost": Row(both(paced, damage), "corrupt-link", 1.0, 1.0),
    "Sensor at 0 V": Row(set_rig(stuck_sensor_v=0.0), "sensor-rail", 0.2, 0.2),
    "Sensor at 5 V": Row(set_rig(stuck_sensor_v=5.0), "sensor-rail", 0.02, 0.03),
    "Sensor frozen": Row(set_rig(stuck_sensor_v=0.8), "sensor-frozen", 3.5, 3.5, cuff_mmhg=100),
    "Hose off": Row(set_rig(hose="off"), "hose-off", 7.5, 7.5),
    "Hose blocked": Row(set_rig(hose="blocked"), "hose-blocked", 0.3, 0.3),
    "Over 300 mmHg": Row(set_rig(reference_mmhg=305), "overpressure", 0.02, 0.03, cuff_mmhg=290),
    "Over 150 mmHg, neonatal": Row(
        set_rig(reference_mmhg=155), "overpressure", 0.02, 0.03, cuff_mmhg=140, limit_mmhg=150
    ),
    "Over 300 mmHg, no computer": Row(
        both(send(signal.SIGKILL), set_rig(reference_mmhg=305)),
        None,
        0.02,
        NEVER,
        status=KILLED,
        cuff_mmhg=290,
    ),
}


def suffer(board, row):
    """Run one row on `board`, and leave the board fit for the next."""
    save_settings(Settings(pins=PINS))
    board.rig = make_rig()
    window, terminal = os.openpty()
    options = {"terminal": os.ttyname(terminal), "captured": [1], "reboot_s": row.reboot_s}
    with (
        open(window, "rb") as window_file,  # noqa: PTH123  (a descriptor)
        open(terminal, "rb"),  # noqa: PTH123
        Host(board, "hold", "--limit", row.limit_mmhg, **options) as host,
    ):
        try:
            return _watch(Scene(board, host, window_file.close), row)
        finally:
            _mend(board)


def verify(row, firmware, outcome):
    most_s = row.sketch_s if firmware == "sketch" else row.stock_s
    if most_s == NEVER:
        assert outcome.off_after_s == NEVER, outcome
    else:
        assert -1e-6 <= outcome.off_after_s <= most_s, outcome
        assert outcome.vent_open, outcome
    assert outcome.status == row.status, outcome
    if row.status == 3:
        fault = (firmware == "stock" and row.stock_fault) or row.fault
        assert outcome.error["fault"] == fault, outcome
        assert outcome.error["cause"], outcome
        assert outcome.error["remedy"] or not fault, outcome


def _watch(scene, row):
    board, host = scene.board, scene.host

    def fill_cuff():
        if row.cuff_mmhg:
            board.rig.monitor.tick = lambda mmhg: 0.0  # a closed valve, and no relief
            board.rig.reference_mmhg = row.cuff_mmhg

    def strike_later():
        due_s = board.time_s + 0.15
        strikes.append(board.when(lambda: board.time_s >= due_s, lambda: row.strike(scene)))

    strikes = []
    board.when(lambda: board.vent_closed, fill_cuff)  # the sensor has been zeroed by then
    board.when(lambda: board.level, strike_later)(unless=host.has_ended)
    struck_s = strikes[0]()
    status = host.status()
    end_s = board.time_s + WATCH_S
    board.when(lambda: not (board.level or board.vent_closed) or board.time_s > end_s)()
    start_s, width_s = (0, NEVER) if board.level else board.pulses()[-1]
    error = host.result().get("error", {})
    return Outcome(start_s + width_s - struck_s, not board.vent_closed, status, error)


def _mend(board):
    board.tamper, board.paced = (lambda sent: sent), False
    board.plug_in()
    board.inject(b"\xf7\xff")
    board.after(0.02)()
    if board.level:
        sent = board.chip.bytes_sent
        board.chip.reset()
        board.when(lambda: board.chip.bytes_sent > sent)()
