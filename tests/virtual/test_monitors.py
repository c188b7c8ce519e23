"""The monitors against an artery that no part of the bench made."""

import math
import random

import pytest

from simbench.virtual.designs import MONITORS, MonitorFaults
from simbench.virtual.monitor import VirtualMonitor


def reading_on_a_bell(name, height_mmhg=2.0, faults=None):
    """A Gaussian envelope at 100 mmHg, 25 wide, of pulses that rise and fall back, at 75 bpm."""
    monitor = VirtualMonitor(MONITORS[name], faults or MonitorFaults(), random.Random(1))
    monitor.start()
    cuff_mmhg = time_s = 0.0
    while monitor.busy:
        size_mmhg = height_mmhg * math.exp(-0.5 * ((cuff_mmhg - 100) / 25) ** 2)
        phase = time_s % 0.8 / 0.8
        wave = (phase / 0.25 if phase < 0.25 else (1 - phase) / 0.75) - 0.5
        cuff_mmhg = max(0.0, cuff_mmhg + 0.01 * monitor.tick(cuff_mmhg + size_mmhg * wave))
        time_s += 0.01
    return monitor.reading


@pytest.mark.parametrize("name", ["medium", "fast", "slow", "inflating", "stepped", "curve-fit"])
def test_a_monitor_reads_where_the_bell_crosses_its_ratios(name):
    design, reading = MONITORS[name], reading_on_a_bell(name)
    systolic = 100 + 25 * math.sqrt(-2 * math.log(design.systolic_ratio))
    diastolic = 100 - 25 * math.sqrt(-2 * math.log(design.diastolic_ratio))
    assert (reading.systolic, reading.diastolic) == pytest.approx((systolic, diastolic), abs=2.5)
    assert reading.pulse == 75


def test_no_pulses_is_an_error_and_not_a_reading():
    assert reading_on_a_bell("medium", height_mmhg=0) is None


def test_an_offset_adds_to_the_reading():
    sound, off = (reading_on_a_bell("slow", faults=MonitorFaults(offset_mmhg=o)) for o in (0, 8))
    assert off.systolic - sound.systolic == pytest.approx(8, abs=1)
