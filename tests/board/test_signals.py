import ctypes
import sys
from unittest.mock import Mock

from simbench.board.signals import on_console_close


def test_closing_a_windows_console_stops_the_pump_and_ctrl_c_is_left_to_python(monkeypatch):
    """Windows itself is not here: a recorder stands in for it."""
    windll, stop = Mock(), Mock()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(ctypes, "windll", windll, raising=False)
        patch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
        on_console_close(stop)
    handler, _add = windll.kernel32.SetConsoleCtrlHandler.call_args.args
    for event, stops in [(0, 0), (1, 0), (2, 1), (5, 2), (6, 3)]:  # CTRL_C_EVENT and so on
        assert not handler(event)
        assert stop.call_count == stops
