"""The detectors on drawn signals, whose beats are known, and on what breaks other detectors."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simbench.ecg.detection import DETECTORS, detect, detect_beats
from simbench.ecg.filters import band_pass
from simbench.ecg.qrs import search
from simbench.ecg.quality import Flaw
from simbench.errors import InputError
from simbench.virtual.ecg import EcgSource
from tests.ecg.hrv_series import spiky_ecg_mv

RATE_HZ = 250
BEATS_S = np.cumsum(np.random.default_rng(0).uniform(0.65, 1.05, 68)) - 0.62
TIMES_S = np.arange(round((BEATS_S[-1] + 0.7) * RATE_HZ)) / RATE_HZ
ECG_MV = spiky_ecg_mv(BEATS_S, RATE_HZ, len(TIMES_S) / RATE_HZ)
NOISE = np.random.default_rng(2).normal(size=len(TIMES_S))


def assert_beats(found_s, true_s=BEATS_S, within_s=0.004):
    assert found_s.tolist() == pytest.approx(true_s.tolist(), abs=within_s)


def hole(first_beat, last_beat):
    """From midway before one beat to midway after another, and the beats that are left."""
    start_s, end_s = BEATS_S[first_beat] - 0.3, BEATS_S[last_beat] + 0.5
    inside = (start_s <= TIMES_S) & (end_s > TIMES_S)
    return inside, np.delete(BEATS_S, slice(first_beat, last_beat + 1))


def waves(times_s, height_mv, width_s):
    return height_mv * np.exp(-0.5 * ((TIMES_S[:, None] - times_s) / width_s) ** 2).sum(axis=1)


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_clean_signal(detector):
    assert_beats(detect_beats(ECG_MV, RATE_HZ, detector), within_s=0.01)


@pytest.mark.parametrize("rate_hz", [100, 125, 360, 1000, 8000])
def test_beats_are_placed_between_samples(rate_hz):
    source = EcgSource(1)
    found_s = detect_beats(source.counts(0, 20 * rate_hz, rate_hz), rate_hz)
    assert_beats(found_s, source.beats_s(0, 20), within_s=max(0.1 / rate_hz, 0.0002))


@pytest.mark.parametrize(
    "signal",
    [
        pytest.param(-ECG_MV, id="inverted"),
        pytest.param(ECG_MV * 1e-9, id="tiny"),
        pytest.param(ECG_MV + 1e6, id="offset"),
        pytest.param((200 * ECG_MV + 512).astype(np.uint16), id="counts"),
        pytest.param(ECG_MV.tolist(), id="list"),
        pytest.param(pd.Series(ECG_MV, index=TIMES_S + 99), id="series"),
        pytest.param(pd.Series([*ECG_MV, None], dtype="Float64"), id="series with NA"),
        pytest.param(pd.DataFrame({"ecg": ECG_MV}), id="one column"),
        pytest.param(ECG_MV + np.sin(2 * np.pi * 50 * TIMES_S), id="hum"),
        pytest.param(ECG_MV + 3 * np.sin(2 * TIMES_S), id="wander"),
        pytest.param(ECG_MV * np.where(TIMES_S < 30, 1, 0.1), id="gain falls"),
        pytest.param(np.minimum(ECG_MV, 0.6), id="tips clipped"),
        pytest.param(np.where(NOISE > 2, np.nan, ECG_MV), id="single samples lost"),
        pytest.param(np.where(NOISE > 3, 9.9e37, ECG_MV), id="overload marks"),
    ],
)
def test_what_should_make_no_difference(signal):
    found = detect(signal, RATE_HZ)
    assert_beats(found.beats_s)
    assert found.unusable == []


@pytest.mark.parametrize("after_s", [0.22, 0.3])
@pytest.mark.parametrize(("height_mv", "width_s"), [(1.2, 0.03), (2, 0.045), (3, 0.06)])
def test_t_waves_taller_than_r(after_s, height_mv, width_s):
    signal = waves(BEATS_S, 1, 0.012) + waves(BEATS_S + after_s, height_mv, width_s) + 0.01 * NOISE
    assert_beats(detect_beats(signal, RATE_HZ))


def test_a_wide_ectopic_beat_between_two_others():
    middle_s = BEATS_S[np.diff(BEATS_S).argmax()] + 0.5
    dome_mv = -1.2 * np.cos(np.pi * ((TIMES_S - middle_s) / 0.15).clip(-0.5, 0.5))
    found_s = detect_beats(ECG_MV + dome_mv, RATE_HZ)
    assert_beats(found_s, np.sort([*BEATS_S, middle_s]), within_s=0.03)


def test_equal_r_and_s_waves_do_not_take_turns():
    signal = waves(BEATS_S, 1, 0.01) - waves(BEATS_S + 0.04, 1, 0.01) + 0.03 * NOISE
    assert_beats(np.diff(detect_beats(signal, RATE_HZ)), np.diff(BEATS_S))


@pytest.mark.parametrize("bpm", [20, 40, 200, 260])
def test_slow_and_fast_hearts(bpm):
    source = EcgSource(1, heart_rate_bpm=bpm, lf_ms=3, hf_ms=3, jitter_ms=1)
    end_s = source.beats_s(0, 30)[-1] + 0.12
    found_s = detect_beats(source.counts(0, round(end_s * RATE_HZ), RATE_HZ), RATE_HZ)
    assert_beats(found_s, source.beats_s(0, end_s))


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize(("beats", "fill", "flaw"), [
    ((10, 30), np.nan, Flaw.GAP),
    ((10, 30), 0.0, Flaw.FLAT),
    ((0, 40), 0.0, Flaw.FLAT),
    ((10, 30), 5.0, Flaw.LEAD_OFF),
])  # fmt: skip
def test_gaps_and_flat_stretches_are_named_and_never_spanned(detector, beats, fill, flaw):
    inside, left_s = hole(*beats)
    found = detect(np.where(inside, fill, ECG_MV), RATE_HZ, detector)
    assert_beats(found.beats_s, left_s, within_s=0.01)
    (span,) = found.unusable
    assert (span.start_s, span.end_s) == pytest.approx(TIMES_S[inside][[0, -1]], abs=0.005)
    assert span.flaw == flaw
    assert found.intervals_s.max() < 1.06


def test_a_filter_does_not_hide_a_flat_line():
    inside, left_s = hole(10, 30)
    signal = np.where(inside, 0, ECG_MV)
    found = detect(signal, RATE_HZ, filtered=band_pass(signal, RATE_HZ))
    assert_beats(found.beats_s, left_s)
    assert [span.flaw for span in found.unusable] == [Flaw.FLAT]


@pytest.mark.parametrize(
    "din", [0.5 * NOISE, (5 * np.sin(2 * np.pi * 50.1 * TIMES_S)).clip(-2, 2)], ids=["noise", "hum"]
)
def test_a_long_noisy_stretch_costs_only_its_own_beats(din):
    inside, left_s = hole(15, 50)
    found = detect(np.where(inside, din, ECG_MV), RATE_HZ)
    assert_beats(found.beats_s, left_s)
    assert [span.flaw for span in found.unusable] == [Flaw.NOISE]
    assert found.intervals_s.max() < 1.06


def test_beats_are_found_through_moderate_noise():
    assert_beats(detect_beats(ECG_MV + 0.15 * NOISE, RATE_HZ), within_s=0.012)


@pytest.mark.parametrize(("last_beat", "flaws"), [(12, []), (30, [Flaw.NO_BEATS])])
def test_a_pause_is_not_filled_even_where_p_waves_go_on(last_beat, flaws):
    inside, left_s = hole(10, last_beat)
    signal = np.where(inside, 0.005 * NOISE, ECG_MV) + waves(BEATS_S - 0.16, 0.15, 0.022)
    found = detect(signal, RATE_HZ)
    assert_beats(found.beats_s, left_s)
    assert [span.flaw for span in found.unusable] == flaws


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("tail_s", [0.5, 20])
def test_three_beats_or_fewer(count, tail_s):
    beats_s = BEATS_S[:count]
    found = detect(spiky_ecg_mv(beats_s, RATE_HZ, beats_s[-1] + tail_s), RATE_HZ)
    assert_beats(found.beats_s, beats_s)
    assert (found.heart_rate_bpm is None) == (count == 1)


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
@pytest.mark.parametrize(
    "signal",
    [
        pytest.param([], id="nothing"),
        pytest.param(np.full(5000, np.nan), id="all missing"),
        pytest.param(np.full(5000, 512), id="flat"),
        pytest.param(NOISE, id="white noise"),
        pytest.param(NOISE.cumsum(), id="random walk"),
        pytest.param(np.sin(2 * np.pi * 50.1 * TIMES_S) + 0.01 * NOISE, id="hum"),
        pytest.param(np.round(0.15 * NOISE), id="last bit"),
        pytest.param(np.round(20 * np.sin(0.4 * TIMES_S) + 0.1 * NOISE), id="staircase"),
    ],
)
def test_asystole_gives_no_beats(signal, rate_hz):
    found = detect(signal, rate_hz)
    assert (found.beats_s.size, found.heart_rate_bpm) == (0, None)


def test_a_pulse_generator_is_not_taken_for_flicker():
    pulses = (TIMES_S + 0.5) % 1 < 0.04
    assert detect(pulses, RATE_HZ).heart_rate_bpm == pytest.approx(60, abs=0.01)


@pytest.mark.parametrize("piece_s", [7, 11, 19])
def test_no_beat_is_lost_or_doubled_where_pieces_meet(monkeypatch, piece_s):
    monkeypatch.setattr(search, "PIECE_S", piece_s)
    beats_s = np.arange(1, 120) * 0.5  # some fall exactly on a seam
    assert_beats(detect_beats(spiky_ecg_mv(beats_s, RATE_HZ, 60), RATE_HZ), beats_s)


def test_pan_tompkins_searches_back_for_a_small_beat():
    beats_s = np.arange(1, 50) * 0.8
    signal = waves(beats_s, 1, 0.012) - waves(beats_s[30:31], 0.58, 0.012) + 0.002 * NOISE
    assert_beats(detect_beats(signal[: 40 * RATE_HZ], RATE_HZ, "pan-tompkins"), beats_s)


def test_two_averages_ignore_a_beat_within_300_ms():
    beats_s = np.arange(1, 50) * 0.8
    signal = waves(beats_s, 1, 0.012) + waves(beats_s[[10, 20]] + [0.26, 0.36], 1, 0.012)
    found_s = detect_beats(signal[: 40 * RATE_HZ], RATE_HZ, "two-average")
    assert_beats(found_s[found_s > 0.7], np.sort([*beats_s, beats_s[20] + 0.36]))


def test_half_maximum_misses_what_is_under_half():
    signal = ECG_MV + waves(BEATS_S[5:6], 1.5, 0.01)
    assert_beats(detect_beats(signal, RATE_HZ, "half-maximum"), BEATS_S[5:6])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.full(300, 72.0), 1), "heart rates or RR intervals is not an ECG"),
        ((ECG_MV, np.nan), "sampling rate"),
        ((np.zeros((500, 2)), RATE_HZ), "one ECG lead at a time"),
        ((["a", "b"], RATE_HZ), "not one channel of numbers"),
        ((ECG_MV, RATE_HZ, "best"), "pan-tompkins, two-average"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        detect(*arguments)


@pytest.mark.filterwarnings("error")
@given(
    st.lists(
        st.tuples(st.integers(1, 600), st.sampled_from([0, 1e-9, 1, -1, 1e6]), st.floats(width=32)),
        max_size=5,
    ),
    st.sampled_from([50, 128, 250, 1000]),
    st.sampled_from(DETECTORS),
)
def test_any_signal_gives_ordered_beats_inside_it(parts, rate_hz, detector):
    signal = np.concatenate([[], *(ECG_MV[:count] * gain + level for count, gain, level in parts)])
    beats_s = detect_beats(signal, rate_hz, detector)
    assert (np.diff(beats_s) > 0).all()
    assert ((beats_s >= 0) & (beats_s < len(signal) / rate_hz)).all()
