import numpy as np
import pytest

from simbench.ecg.live import ContactWatch, LiveDetector
from simbench.virtual.ecg import EcgSource
from tests.ecg.annotated import Score, gross_score, live_beats, score, whole_records

RATE_HZ = 250
SOURCE = EcgSource(3)
COUNTS = SOURCE.counts(0, 40 * RATE_HZ, RATE_HZ)


def test_each_beat_comes_once_and_soon():
    live, found_s, delays_s = LiveDetector(RATE_HZ), [], []
    for block in np.split(COUNTS, 400):
        beats_s = live.feed(block)
        found_s += beats_s.tolist()
        delays_s += (live.time_s - beats_s[beats_s > 4]).tolist()
    assert live.heart_rate_bpm == pytest.approx(72, abs=2)
    assert [*found_s, *live.finish()] == pytest.approx(SOURCE.beats_s(0, 40).tolist(), abs=0.001)
    assert max(delays_s) <= 1.2


def test_the_size_of_the_blocks_makes_no_difference():
    live = LiveDetector(RATE_HZ)
    blocks = np.split(COUNTS[:2500], [0, 1, 2, 700, 701, 1999])
    found_s = np.concatenate([*map(live.feed, blocks), live.finish()])
    assert found_s.tolist() == live_beats(COUNTS[:2500], RATE_HZ).tolist()


def test_the_rate_goes_when_the_heart_stops_and_comes_back_with_it():
    counts = COUNTS[: 32 * RATE_HZ].copy()
    counts[10 * RATE_HZ : 22 * RATE_HZ] = np.random.default_rng(0).normal(512, 2, 12 * RATE_HZ)
    live, rates_bpm, found_s = LiveDetector(RATE_HZ), [], []
    for block in np.split(counts, [9 * RATE_HZ, 16 * RATE_HZ]):
        found_s += live.feed(block).tolist()
        rates_bpm.append(live.heart_rate_bpm)
    assert rates_bpm == [pytest.approx(72, abs=2), None, pytest.approx(72, abs=2)]
    true_s = [*SOURCE.beats_s(0, 10), *SOURCE.beats_s(22, 31.4)]
    assert score(true_s, found_s) == Score(found=len(true_s))


def test_real_arrhythmias(real_data):
    minutes = [each.part(300, 340) for each in whole_records(real_data / "mitdb")[3::6]]
    assert gross_score(minutes, live_beats).f1_percent >= 99


@pytest.mark.parametrize(
    ("fill", "seconds", "first", "last"),
    [
        (1023, 0.1, "clipped", "clipped"),
        (0, 1, "clipped", "lead-off"),
        ([0, 0, 512, 1023, 1023], 1, "clipped", "lead-off"),
        (500, 3, "", "lead-off"),
        (np.nan, 3, "gap", "gap"),
    ],
)
def test_contact_flags(fill, seconds, first, last):
    watch = ContactWatch(RATE_HZ, 1023)
    assert set(watch.flags(COUNTS[:1000])) == {""}
    flawed = np.resize(np.array(fill, dtype=float), round(seconds * RATE_HZ))
    flags = np.concatenate([watch.flags(block) for block in np.array_split(flawed, 7)])
    assert (flags[0], flags[-1]) == (first, last)
    assert set(watch.flags(COUNTS[:1000])[RATE_HZ:]) == {""}
