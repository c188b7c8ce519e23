import numpy as np
import pytest
from scipy.signal import find_peaks

from simbench.ecg.hrv import Intervals, analyse_hrv
from simbench.virtual.ecg import EcgSource


def test_the_r_peaks_are_where_it_says():
    source = EcgSource(4, noise_mv=0)
    peaks = find_peaks(source.millivolts(0, 20_000, 1000), height=0.8)[0]
    assert (peaks / 1000).tolist() == pytest.approx(source.beats_s(0, 20).tolist(), abs=0.001)


def test_its_rhythm_has_the_rate_and_the_band_powers_asked_for():
    source = EcgSource(heart_rate_bpm=60, lf_ms=40, hf_ms=20, jitter_ms=0)
    values = analyse_hrv(Intervals.from_beats(source.beats_s(0, 600))).values
    assert values["heart_rate_bpm"] == pytest.approx(60, abs=0.2)
    assert (values["lf_ms2"], values["hf_ms2"]) == pytest.approx((800, 200), rel=0.02)


def test_the_signal_depends_on_the_seed_and_not_on_the_blocks():
    whole, source = EcgSource(1).counts(0, 2500, 500), EcgSource(1)
    blocks = [source.counts(start / 500, 50, 500) for start in range(0, 2500, 50)]
    assert np.concatenate(blocks).tolist() == whole.tolist()
    assert EcgSource(2).counts(0, 2500, 500).tolist() != whole.tolist()
