import numpy as np
import pytest

from simbench.board.olimex_link import OlimexLink
from simbench.errors import Fault, HardwareError
from tests.ecg.olimex_shield import FakeShield


def read_for(shield, seconds):
    link = OlimexLink(shield, shield.clock)
    rows = [link.read()]
    while shield.clock() < seconds:
        rows.append(link.read())
    return link, np.concatenate(rows)[:, 2]


@pytest.mark.parametrize("rate_hz", [125, 250, 256])
def test_the_rate_is_measured_and_no_early_sample_is_dropped(rate_hz):
    shield = FakeShield(rate_hz)
    link, counts = read_for(shield, 3)
    assert link.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    assert counts.tolist() == shield.counts[: round(shield.clock() * rate_hz)]


@pytest.mark.parametrize("count", [1, 30, 256, 300, 512, 600])
@pytest.mark.parametrize("first", [800, 803])
def test_lost_packets_keep_their_time_beyond_a_turn_of_the_counter(first, count):
    shield = FakeShield(lost=range(first, first + count))
    link, counts = read_for(shield, 7)
    assert link.counts.lost == count
    assert np.flatnonzero(np.isnan(counts)).tolist() == sorted(shield.lost)
    assert counts[1500:1600].tolist() == shield.counts[1500:1600]


def test_a_loss_that_looks_like_a_restart_is_timed_by_the_clock():
    shield = FakeShield(lost=range(803, 1053))
    _, counts = read_for(shield, 7)
    assert np.isnan(counts).sum() == pytest.approx(250, abs=8)  # one read's worth


@pytest.mark.parametrize(
    ("trouble", "fault"),
    [
        ({"silent_from_s": 0}, Fault.SILENT_BOARD),
        ({"silent_from_s": 3}, Fault.STALE_SAMPLES),
        ({"unplugged_from_s": 3}, Fault.UNPLUGGED),
    ],
)
def test_faults(trouble, fault):
    with pytest.raises(HardwareError) as raised:
        read_for(FakeShield(**trouble), 10)
    assert raised.value.fault == fault
