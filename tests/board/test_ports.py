"""Finding and opening boards. Discovery is only ever shown this file's own pseudo-terminals."""

import signal
import time
from contextlib import closing

import pytest

from simbench.board import board_clock, client, ports, serial_port
from simbench.board.ports import PortInfo, open_board
from simbench.errors import Fault, HardwareError
from simbench.files.settings import Pins
from tests.board.fake_firmata import FakeFirmata
from tests.board.host import Host
from tests.board.pty_board import PtyBoard


@pytest.fixture(autouse=True)
def present(monkeypatch):
    found = []
    monkeypatch.setattr(serial_port, "comports", list)
    monkeypatch.setattr(ports, "list_ports", lambda: [PortInfo(port, "") for port in found])
    return found


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(client, "ANSWER_WITHIN_S", 0.5)
    monkeypatch.setattr(board_clock, "FIRST_SAMPLES_WITHIN_S", 0.5)


def refusal(port):
    with pytest.raises(HardwareError) as raised:
        open_board(str(port), Pins())
    assert raised.value.remedy
    return raised.value.fault


def test_what_is_not_a_port_is_refused(tmp_path):
    (tmp_path / "file").write_text("kept", encoding="utf-8")
    for port in (tmp_path / "absent", tmp_path / "file", tmp_path, "", "a\0b", "auto"):
        assert refusal(port) == Fault.NO_PORT
    assert (tmp_path / "file").read_text(encoding="utf-8") == "kept"


def test_a_silent_board_is_no_board_and_its_port_is_freed(impatient):
    with PtyBoard(FakeFirmata(answers=())) as board:
        assert refusal(board.port) == Fault.SILENT_BOARD
        serial_port.open_serial(board.port, 57600).close()


def test_a_board_that_answers_but_never_samples(impatient):
    with PtyBoard(FakeFirmata()) as board:
        board.tamper = lambda sent: b"" if sent[:1] == b"\xe0" else sent
        assert refusal(board.port) == Fault.SILENT_BOARD


def test_a_later_sketch_is_not_driven_blindly():
    with PtyBoard(FakeFirmata(name="simbench", version=(2, 0))) as board:
        assert refusal(board.port) == Fault.SILENT_BOARD


@pytest.mark.parametrize(
    ("answers", "firmware"), [(["version"], "Firmata 2.5"), (["firmware"], "StandardFirmata 2.5")]
)
def test_either_answer_is_a_handshake(answers, firmware):
    began = time.monotonic()
    with PtyBoard(FakeFirmata(answers=answers)) as b, closing(open_board(b.port, Pins())) as link:
        assert (link.info.firmware, link.info.self_protecting) == (firmware, False)
        assert link.read(0.01).start_s == 0
    assert time.monotonic() - began < client.ANSWER_WITHIN_S


@pytest.mark.parametrize(
    ("options", "rate_hz"),
    [
        ({}, 500),
        ({"version": (2, 4), "intervals_ms": (10, 1000)}, 100),
        ({"intervals_ms": (10, 1000)}, 100),
        ({"intervals_ms": (19, 19)}, 1000 / 19),
    ],
)
def test_the_clock_is_the_rate_that_the_board_really_keeps(options, rate_hz):
    with PtyBoard(FakeFirmata(**options)) as board, closing(open_board(board.port, Pins())) as link:
        assert link.info.rate_hz == rate_hz
        assert link.info.measured_rate_hz == pytest.approx(rate_hz, rel=0.15)


def test_discovery_passes_over_a_silent_port(present, impatient):
    with PtyBoard(FakeFirmata(answers=())) as other, PtyBoard(FakeFirmata()) as board:
        present += [other.port, board.port]
        with closing(open_board("auto", Pins())) as link:
            assert link.info.port == board.port
            assert refusal("auto") == Fault.PORT_BUSY


def test_a_port_has_one_owner_until_it_dies_and_reopening_stops_its_pump(monkeypatch, tmp_path):
    with PtyBoard(FakeFirmata()) as board, Host(board, "hold") as host:
        board.when(lambda: board.level)(unless=host.has_ended)
        monkeypatch.setenv("SIMBENCH_HOME", str(tmp_path / "other"))
        assert refusal(board.port) == Fault.PORT_BUSY
        board.after(0.1)()
        assert board.level == 255  # the refusal disturbed nothing

        host.signal(signal.SIGKILL)
        host.status()
        board.after(0, board.unplug)()
        board.inject(b"\xf0")
        board.plug_in()
        assert board.level == 255
        with closing(open_board(board.port, Pins())):
            assert board.level == 0


def test_two_boards_do_not_cross():
    with PtyBoard(FakeFirmata()) as low, PtyBoard(FakeFirmata(version=(2, 6))) as high:
        low.rig.stuck_sensor_v, high.rig.stuck_sensor_v = 0.5, 1.5
        with (
            closing(open_board(low.port, Pins())) as a,
            closing(open_board(high.port, Pins())) as b,
        ):
            assert set(a.read(0.1).pressure_counts) == {102}
            assert set(b.read(0.1).pressure_counts) == {307}
            assert (a.info.firmware[-3:], b.info.firmware[-3:]) == ("2.5", "2.6")
