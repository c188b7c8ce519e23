import numpy as np
import pytest

from simbench.ecg.waves.evaluation import evaluate
from tests.ecg.waves.drawn import RATE_HZ, drawn_ecg
from tests.ecg.waves.scoring import evaluated, shipped_rules


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rate_hz", [100, 125, 256, 360, 1000])
def test_boundaries_are_where_they_were_drawn(rate_hz, sign):
    signal, onsets_s = drawn_ecg((1.0,), 10, rate_hz=rate_hz)
    waves = evaluated(sign * signal, rate_hz).waves
    assert waves.p.onset_s == pytest.approx(onsets_s - 0.16, abs=0.02)
    assert waves.qrs.onset_s == pytest.approx(onsets_s, abs=0.02)
    assert waves.qrs.offset_s == pytest.approx(onsets_s + 0.09, abs=0.02)
    assert waves.t.offset_s[:-1] == pytest.approx(onsets_s[:-1] + 0.4, abs=0.025)
    for wave, height_mv in ((waves.p, 0.15), (waves.qrs, 1.2), (waves.t, 0.3)):
        assert np.nanmedian(wave.amplitude) == pytest.approx(sign * height_mv, rel=0.15)
    assert np.nanmedian(waves.t.slope_per_s) == pytest.approx(sign * 0.3 / 0.08, rel=0.3)


def test_a_slurred_s_wave_belongs_to_the_qrs():
    signal, onsets_s = drawn_ecg(seconds=10)
    times_s = np.arange(len(signal)) / RATE_HZ
    for onset_s in onsets_s:
        signal += np.interp(times_s - onset_s, [0.07, 0.09, 0.125, 0.15], [0, -0.35, -0.35, 0])
    assert evaluated(signal, RATE_HZ).measures["qrs_ms"] == pytest.approx(150, abs=20)


def test_qt_is_corrected_by_both_formulas():
    beat = evaluated(drawn_ecg((0.64,))[0], RATE_HZ).beat_rows()[5]
    assert beat["qtc_bazett_ms"] == pytest.approx(beat["qt_ms"] / 0.8, rel=0.005)
    assert beat["qtc_fridericia_ms"] == pytest.approx(beat["qt_ms"] / 0.8618, rel=0.005)


@pytest.mark.parametrize("noise_mv", [0, 0.01, 0.06])
def test_an_absent_p_wave_is_not_invented(noise_mv):
    evaluation = evaluated(drawn_ecg(p_mv=0, noise_mv=noise_mv)[0], RATE_HZ)
    report = evaluation.to_json()
    assert {beat["p_onset_s"] for beat in report["waves"]} == {None}
    assert report["measures"]["pr_ms"] is None
    assert report["measures_missing"]["pr_ms"] == "Most beats have no P wave."


def test_st_level_survives_wander_and_hum():
    signal, _ = drawn_ecg(st_mv=-0.2)
    times_s = np.arange(len(signal)) / RATE_HZ
    signal += 0.5 * np.sin(2 * np.pi * 0.2 * times_s) + 0.2 * np.sin(2 * np.pi * 50 * times_s)
    measures = evaluated(signal, RATE_HZ).measures
    assert measures["st_mv"] == pytest.approx(-0.2, abs=0.03)
    assert measures["pr_ms"] == pytest.approx(160, abs=20)


def test_a_wave_in_a_gap_is_absent():
    signal, onsets_s = drawn_ecg()
    signal[int((onsets_s[5] + 0.2) * RATE_HZ) : int((onsets_s[5] + 0.4) * RATE_HZ)] = np.nan
    assert np.flatnonzero(~evaluated(signal, RATE_HZ).waves.t.present[:-1]).tolist() == [5]


def test_a_long_recording_has_no_seams_and_reports_progress():
    signal, onsets_s = drawn_ecg(seconds=120)
    shares = []
    waves = evaluate(
        signal, RATE_HZ, onsets_s + 0.04, shipped_rules(), progress=shares.append
    ).waves
    assert waves.p.onset_s == pytest.approx(onsets_s - 0.16, abs=0.02)
    assert len(shares) > 1
    assert shares == sorted(shares)
    assert shares[-1] == 1
