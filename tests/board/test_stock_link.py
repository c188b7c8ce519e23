import itertools
from contextlib import contextmanager

import numpy as np
import pytest

from simbench.board import sample_buffer
from simbench.board.board_clock import BoardClock
from simbench.errors import Fault, HardwareError
from tests.board.fake_firmata import FakeFirmata
from tests.board.pty_board import PtyBoard


@contextmanager
def linked(ecg=False, **options):
    with PtyBoard(FakeFirmata(), lock_step=True, **options) as board, board.linked(ecg=ecg) as link:
        yield board, link


def fault_of(link, within_s=5):
    with pytest.raises(HardwareError) as raised:
        link.read(link.read(0).end_s + within_s)
    return raised.value.fault


def test_pulses_are_timed_though_nobody_reads():
    with linked() as (board, link):
        first_s = link.read(0).end_s + 0.2
        for number in range(5):
            link.book_pulse(first_s + 0.25 * number, 0.083, 0.6)
        board.after(1.5)()
    starts_s, widths_s = np.array(board.pulses()).T
    assert starts_s - starts_s[0] == pytest.approx(0.25 * np.arange(5), abs=0.009)
    assert widths_s == pytest.approx([0.083] * 5, abs=0.009)
    assert {edge.level for edge in board.edges} == {0, 153}


@pytest.mark.parametrize(
    ("speed", "burst_s", "error_s"),
    [(0.3, 0, 0.009), (4, 0.008, 0.011), (1, 0.016, 0.011), (3, 0.05, 0.011)],
)
def test_a_slow_fast_or_bursty_board_gets_pulses_booked_at_its_lead(speed, burst_s, error_s):
    with linked(speed=speed, burst_s=burst_s) as (board, link):
        first_s = link.read(0).end_s + 0.3
        for start_s in first_s + 0.33 * np.arange(4):
            assert link.read(start_s - link.info.lead_s).end_s < start_s - 0.04
            link.book_pulse(start_s, 0.11, 0.6)
        link.read(start_s + 0.2)
    starts_s, widths_s = np.array(board.pulses()).T
    assert link.info.rate_hz == 500
    assert np.diff(starts_s) == pytest.approx([0.33] * 3, abs=error_s)
    assert widths_s == pytest.approx([0.11] * 4, abs=error_s)


def test_a_late_pulse_keeps_its_width_and_a_very_late_one_is_left_out():
    with linked() as (board, link):
        now_s = link.read(0.5).end_s
        link.book_pulse(now_s - 0.3, 1.0, 0.5)
        link.book_pulse(now_s - 0.04, 0.2, 0.5)
        assert link.read(now_s + 0.4).mistimed_pulses == 1
    assert [width_s for _, width_s in board.pulses()] == pytest.approx([0.2], abs=0.009)


def test_the_clock_runs_on_between_bursts_but_not_through_a_silence():
    clock, delays_s = BoardClock(), itertools.cycle([0.001, 0.009, 0.004])
    for burst in range(1, 51):
        clock.note_delivery(0.016 * burst, 100 + 0.016 * burst + next(delays_s))
    assert clock.now_s(100.811) == pytest.approx(0.810)
    assert clock.now_s(105) == pytest.approx(0.816)


@pytest.mark.parametrize("ecg", [False, True])
def test_single_bad_bytes_are_counted_and_never_shift_the_clock(ecg):
    """Every place in a sample loses a byte, and gains each kind of stray one."""
    damages = [lambda sent, at=at: sent[:at] + sent[at + 1 :] for at in range(3)]
    damages += [
        lambda sent, at=at, stray=stray: sent[:at] + bytes([stray]) + sent[at:]
        for at in range(3)
        for stray in (0x05, 0x90, 0xE5, 0xF0, 0xF7, 0xF9, 0xFF)
    ]
    with linked(ecg) as (board, link):
        steps = itertools.count()

        def numbered(_sent):
            step = next(steps) % 1000
            value = bytes([step % 128, step // 128])
            sent = b"\xe0" + value + (b"\xe1" + value if ecg else b"")
            return damages.pop()(sent) if step % 30 == 29 and damages else sent

        board.tamper = numbered
        link.read(link.read(0).end_s + 0.03)
        block = link.read(link.read(0).end_s + 1.6)
    assert not damages
    assert np.diff(block.pressure_counts[:780]) == pytest.approx(1)
    assert not ecg or block.ecg_counts == pytest.approx(block.pressure_counts)
    assert block.lost_samples >= 10
    assert block.dropped_bytes >= 24


def test_a_changed_byte_is_no_leap_in_pressure():
    with linked() as (board, link):

        def change_one(sent):
            board.tamper = lambda sent: sent
            return sent[:2] + b"\x06"

        board.after(0.1, lambda: setattr(board, "tamper", change_one))
        block = link.read(link.read(0).end_s + 0.2)
    assert np.ptp(block.pressure_counts) < 5
    assert block.lost_samples == 1


def test_steady_duty_ends_when_nobody_reads():
    with linked() as (board, link):
        link.set_duty(0.5)
        link.read(link.read(0).end_s + 1.2)
        assert board.level == 128  # one long read is attention enough
        board.after(1.2)()
        assert board.level == 0
        assert fault_of(link) == Fault.HOST_STALLED


def test_the_limit_holds_without_a_read_and_the_fault_is_final():
    with linked() as (board, link):
        link.set_limit(200)
        link.book_pulse(link.read(0).end_s + 0.1, 0.9, 1.0)
        struck_s = board.when(
            lambda: board.level, lambda: setattr(board.rig, "stuck_sensor_v", 1)
        )()
        board.after(0.1)()
        assert sum(board.pulses()[0]) - struck_s < 0.03
        assert fault_of(link) == Fault.OVERPRESSURE
        with pytest.raises(HardwareError):
            link.set_duty(0.5)
        link.halt()


def test_a_lost_stop_is_said_again():
    with linked() as (board, link):
        link.read(0.1)
        board.inject(bytes([0xE3, 100, 0, 0xF0]))
        board.after(0.2)()
        assert board.level == 0


def test_a_long_backlog_loses_its_oldest_samples(monkeypatch):
    monkeypatch.setattr(sample_buffer, "BACKLOG_S", 0.2)
    with linked() as (board, link):
        board.after(1.5)()
        block = link.read(0)
    assert block.start_s >= 1.0
    assert block.end_s >= 1.45


def test_a_reader_that_dies_stops_the_pump_and_says_so(monkeypatch):
    monkeypatch.setattr("threading.excepthook", lambda _: None)
    with linked() as (board, link):
        link.set_duty(0.5)
        board.when(lambda: board.level)()
        link._take = lambda message: 1 / 0
        board.after(0.1)()
        assert board.level == 0
        with pytest.raises(HardwareError):
            link.read(1000)


def test_halt_and_close_are_safe_twice_and_after_an_unplug():
    with linked() as (board, link):
        board.after(0, board.unplug)()
        with pytest.raises(HardwareError) as raised:
            link.read(1000)
        assert raised.value.fault == Fault.UNPLUGGED
        for _ in range(2):
            link.halt()
            link.close()
