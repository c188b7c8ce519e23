"""Faults in the middle of a determination, as `simbench simulate` meets them."""

import os
import signal

import pytest

from tests.board.fake_firmata import FakeFirmata
from tests.board.host import Host
from tests.board.pty_board import PtyBoard, make_rig

STRIKES = {
    None: lambda board, host: host.signal(signal.SIGTERM),
    "board-reset": lambda board, host: board.chip.reset(),
    "unplugged": lambda board, host: board.unplug(),
    "hose-off": lambda board, host: setattr(board.rig, "hose", "off"),
    "hose-blocked": lambda board, host: setattr(board.rig, "hose", "blocked"),
    "sensor-frozen": lambda board, host: setattr(board.rig, "stuck_sensor_v", 0.8),
}


def usb_board():
    return PtyBoard(FakeFirmata(), rig=make_rig("fast"), lock_step=True, stride=5)


@pytest.mark.parametrize("fault", STRIKES)
def test_the_determination_is_void(fault):
    with (
        usb_board() as board,
        Host(board, "simulate", "120/80", "--cycles", 1) as host,
    ):
        host.operate_monitor()
        board.when(
            lambda: board.rig.reference_mmhg > 90 and not board.level,
            lambda: STRIKES[fault](board, host),
        )
        assert host.status() == 3, host.errors()
        board.after(0.02)()
        assert board.level == 0
        assert host.result()["cycles"] == []
        assert host.result()["error"]["fault"] == fault
        assert "Traceback" not in host.errors()


def test_a_closed_terminal_with_nowhere_left_to_print():
    window, terminal = os.openpty()
    with (
        usb_board() as board,
        Host(board, "simulate", "120/80", terminal=os.ttyname(terminal), captured=()) as host,
    ):
        board.when(lambda: board.chip.reporting, lambda: board.press_start(3, times=3))
        board.when(lambda: board.level, lambda: os.close(window))
        assert host.status() == 3
        board.after(0.02)()
        assert board.level == 0
    os.close(terminal)
