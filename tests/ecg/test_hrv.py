import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.signal import welch

from simbench.ecg.hrv import HrvOptions, Intervals, analyse_hrv
from simbench.ecg.hrv.figures import balance
from simbench.ecg.hrv.resampling import natural_spline, smoothness_priors_trend
from simbench.errors import InputError
from tests.ecg.hrv_series import KUBIOS_FREQUENCY, KUBIOS_TIME, sinusoid_rr_ms


def figures(intervals, **options):
    return analyse_hrv(intervals, HrvOptions(**options)).values


def test_agrees_with_kubios(real_data):
    rr_ms = np.loadtxt(real_data / "rr" / "kubios-sample-seconds.txt") * 1000
    found = figures(rr_ms, detrend_lambda=256, window_s=256)
    assert {key: found[key] for key in KUBIOS_TIME} == pytest.approx(KUBIOS_TIME, rel=0.005)
    assert {k: found[k] for k in KUBIOS_FREQUENCY} == pytest.approx(KUBIOS_FREQUENCY, rel=0.07)
    assert figures(rr_ms)["sdnn_ms"] == pytest.approx(89.21, abs=0.005)


@pytest.mark.parametrize("series", [list, np.array, lambda v: pd.Series(v, index=range(9, 4, -1))])
def test_first_row_of_the_papers_table_2(series):
    found = figures(series([820, 840, 800, 830, 810]))
    assert (found["n"], found["mean_rr_ms"]) == (5, 820)
    assert (found["sdnn_ms"], found["rmssd_ms"]) == pytest.approx((15.8, 28.7), abs=0.05)
    assert found["cvrr_percent"] == pytest.approx(100 * 250**0.5 / 820)


def test_exactly_50_ms_is_not_counted_in_nn50():
    found = figures(Intervals.from_beats(np.cumsum([0.1, 0.75, 0.8, 0.75, 0.801, 0.751])))
    assert (found["nn50"], found["pnn50_percent"]) == (1, 25)


@pytest.mark.parametrize("mean_ms", [500, 800, 1200])
@pytest.mark.parametrize(
    "options", [{}, {"spectrum": "fft"}, {"interpolation": "linear"}, {"detrend": "none"}]
)
def test_band_powers_of_sinusoids(mean_ms, options):
    rr_ms = sinusoid_rr_ms(((0.02, 30), (0.1, 40), (0.27, 25)), mean_ms, 600)
    found = figures(rr_ms, **options)
    expected = {"vlf_ms2": 450, "lf_ms2": 800, "hf_ms2": 312.5, "total_ms2": 1562.5}
    expected |= {"lf_hf": 2.56, "lf_nu": 71.91, "hf_nu": 28.09}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.02)


def test_uncompensated_spectrum_is_scipys_welch():
    rr_ms = np.random.default_rng(0).normal(800, 30, 500)
    rr_ms = rr_ms[: np.searchsorted(np.cumsum(rr_ms[1:]), 319_750) + 2]  # ten half windows
    result = analyse_hrv(rr_ms, HrvOptions(window_s=64, compensate=False))
    hertz, density = welch(result.stretches[0].variation_ms, 4, "hamming", 256, nfft=512)
    expected = density[(hertz > 0.15) & (hertz < 0.4)].sum() * hertz[1]
    assert result.values["hf_ms2"] == pytest.approx(expected, rel=0.02)
    assert "--window-s" in result.withheld["vlf_ms2"]


def test_the_end_of_a_recording_counts_in_the_spectrum():
    rr_ms = np.concatenate([np.full(325, 800.0), sinusoid_rr_ms(seconds=110)])
    assert figures(rr_ms)["lf_ms2"] > 50


def test_spline_is_scipys():
    random = np.random.default_rng(0)
    knots, values = np.cumsum(random.uniform(0.05, 4, 60)), random.normal(800, 80, 60)
    at = np.linspace(knots[0], knots[-1], 500)
    expected = CubicSpline(knots, values, bc_type="natural")(at)
    assert natural_spline(knots, values, at) == pytest.approx(expected, abs=1e-5)


def test_smoothness_priors_follow_the_papers_formula():
    values = np.random.default_rng(0).normal(800, 50, 40)
    second = np.diff(np.eye(40), 2, axis=0)
    expected = np.linalg.solve(np.eye(40) + 30**2 * second.T @ second, values)
    assert smoothness_priors_trend(values, 30) == pytest.approx(expected)


def test_histogram_figures_of_a_triangle():
    counts = [*range(10, 100, 10), *range(100, 0, -20)]  # feet 10 bins below and 5 above the peak
    rr_ms = np.repeat((np.arange(len(counts)) + 100.5) * 1000 / 128, counts)
    found = figures(np.random.default_rng(0).permutation(rr_ms))
    assert (found["triangular_index"], found["tinn_ms"]) == (7.5, 15 * 1000 / 128)


def test_sdann_is_of_full_five_minute_parts():
    rr_ms = [600] * 500 + [1000] * 300 + [750] * 400 + [400] * 50
    assert figures(rr_ms)["sdann_ms"] == pytest.approx(np.std([600, 1000, 750], ddof=1))


@pytest.mark.parametrize(
    ("seconds", "given_keys"),
    [(30, []), (60, ["hf_ms2"]), (120, ["hf_ms2", "lf_hf"]), (300, ["hf_ms2", "lf_hf", "vlf_ms2"])],
)
def test_short_recordings_withhold_figures_with_the_reason(seconds, given_keys):
    result = analyse_hrv(sinusoid_rr_ms(seconds=seconds))
    keys = ["hf_ms2", "lf_hf", "vlf_ms2", "sdann_ms"]
    assert [key for key in keys if result.values[key] is not None] == given_keys
    assert result.withheld.keys() == {key for key, value in result.values.items() if value is None}


def test_the_papers_one_minute_is_given_on_request():
    result = analyse_hrv(sinusoid_rr_ms(seconds=60), HrvOptions(allow_short=True))
    assert result.values["lf_hf"] == pytest.approx(2.56, rel=0.02)
    assert "rough" in result.warnings[0]


@pytest.mark.parametrize("beats", [0, 1, 2, 3])
def test_three_beats_or_fewer(beats):
    found = figures(Intervals.from_beats(np.arange(beats) * 0.8), detrend_lambda=500, correct=True)
    assert found["n"] == max(beats - 1, 0)
    assert found["mean_rr_ms"] == (pytest.approx(800) if beats > 1 else None)
    assert found["sdnn_ms"] is found["rmssd_ms"] is found["sd1_ms"] is None


def test_a_metronome_has_no_ratio():
    result = analyse_hrv([800] * 400)
    assert (result.values["sdnn_ms"], result.values["lf_hf"]) == (0, None)


def test_nothing_spans_a_gap():
    slow, fast = sinusoid_rr_ms(mean_ms=1000), sinusoid_rr_ms(mean_ms=600)
    result = analyse_hrv([*slow, 60_000, *fast])
    steps_ms = np.concatenate([np.diff(slow), np.diff(fast)])
    assert result.values["n"] == len(slow) + len(fast)
    assert result.values["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(steps_ms**2)))
    assert result.values["lf_ms2"] == pytest.approx(800, rel=0.02)
    assert result.values["vlf_ms2"] < 1
    spectrogram = result.spectrogram()
    assert np.isnan(spectrogram.density_ms2_hz[np.abs(spectrogram.times_s - 330) < 55]).all()


@pytest.mark.parametrize(
    "values", [[0.8, 0.81, 0.79], [800, 1600, 2400], [72, 73, 71], [[800]], ["a"], [800, -800]]
)
def test_what_is_not_milliseconds_is_refused(values):
    with pytest.raises(InputError):
        analyse_hrv(values)


def test_segments_and_spectrogram_follow_a_change():
    rr_ms = [*sinusoid_rr_ms([(0.1, 40)]), *sinusoid_rr_ms([(0.25, 40)], seconds=290)]
    result = analyse_hrv(rr_ms, HrvOptions(segment_s=300))
    assert [part.balance for part in result.segments] == ["sympathetic", "parasympathetic"]
    assert sum(part.values["n"] for part in result.segments) == len(rr_ms)
    assert figures(rr_ms, start_s=300) == result.segments[1].values
    spectrogram = result.spectrogram()
    peaks_hz = spectrogram.frequencies_hz[spectrogram.density_ms2_hz.argmax(axis=1)]
    assert peaks_hz[[0, -1]] == pytest.approx([0.1, 0.25], abs=0.005)


def test_reading_of_lf_hf():
    readings = ["parasympathetic", "balanced", "leaning-sympathetic", "sympathetic"]
    assert [balance(ratio) for ratio in (0.67, 1.0, 1.6, 2.67)] == readings


def test_correction_mends_each_kind_and_only_when_asked():
    clean = sinusoid_rr_ms()
    spoilt = list(clean)
    spoilt[300:301] = [0.4 * clean[300], 0.6 * clean[300]]
    spoilt[200:202] = [clean[200] - 300, clean[201] + 300]
    spoilt[100:102] = [clean[100] + clean[101]]
    untouched = analyse_hrv(spoilt)
    assert untouched.intervals.rr_ms.tolist() == spoilt
    assert "--correct" in untouched.warnings[0]
    mended = analyse_hrv(spoilt, HrvOptions(correct=True))
    assert [fix.kind for fix in mended.corrections] == ["missed", "outlier", "outlier", "extra"]
    assert mended.intervals.rr_ms == pytest.approx(clean, abs=40)
    assert mended.intervals.gaps == 0
    assert mended.values["rmssd_ms"] == pytest.approx(figures(clean)["rmssd_ms"], rel=0.02)


def test_correction_leaves_deep_breathing_alone():
    rr_ms = sinusoid_rr_ms([(0.1, 200)], mean_ms=900)
    assert analyse_hrv(rr_ms, HrvOptions(correct=True)).corrections == []


@given(
    st.lists(st.floats(1, 8000) | st.floats(700, 900) | st.just(np.nan), max_size=120),
    st.sampled_from([None, 500]),
    st.booleans(),
)
def test_any_intervals_give_finite_figures_or_reasons(rr_ms, smoothing, correct):
    options = HrvOptions(detrend_lambda=smoothing, correct=correct, segment_s=60)
    result = analyse_hrv(Intervals.from_rr(rr_ms), options)
    assert (np.diff(result.intervals.end_s) > 0).all()
    for key, value in result.values.items():
        assert result.withheld[key] if value is None else 0 <= value < np.inf
