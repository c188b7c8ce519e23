import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simbench.ecg.waves.evaluation import evaluate
from simbench.errors import InputError
from tests.ecg.waves.drawn import RATE_HZ, dome, drawn_ecg
from tests.ecg.waves.scoring import evaluated, results, shipped_rules

NORMAL = "Normal sinus rhythm"
DROPPED = "Dropped beats or pauses"
SECOND_DEGREE = "Possible second-degree AV block"
UNEVEN_S = np.random.default_rng(3).uniform(0.5, 1.0, 40)
TIMES_S = np.arange(20 * RATE_HZ) / RATE_HZ
NOISE = np.random.default_rng(1).normal(0, 1, len(TIMES_S))

CASES = {
    "normal": ({}, [NORMAL]),
    "noiseless": ({"noise_mv": 0}, [NORMAL]),
    "breathing": ({"rr_s": 0.85 + 0.05 * np.sin(np.arange(5) * 2 * np.pi / 5)}, [NORMAL]),
    "slow": ({"rr_s": (1.3,)}, ["Bradycardia"]),
    "very slow": ({"rr_s": (2.4,)}, ["Bradycardia"]),
    "fast": ({"rr_s": (0.5,), "pr_s": (0.14,)}, ["Tachycardia"]),
    "long PR": ({"pr_s": (0.26,)}, ["First-degree AV block"]),
    "very long PR": ({"pr_s": (0.38,), "rr_s": (0.95,)}, ["First-degree AV block"]),
    "short PR": ({"pr_s": (0.1,)}, ["Short PR"]),
    "wide": ({"qrs_s": 0.15}, ["Wide QRS"]),
    "short and wide": (
        {"pr_s": (0.1,), "qrs_s": 0.14},
        ["Short PR", "Wide QRS", "Possible pre-excitation"],
    ),
    "long QT": ({"qtc_s": 0.53}, [NORMAL, "Long QT"]),
    "short QT": ({"qtc_s": 0.3}, [NORMAL, "Short QT"]),
    "ST up": ({"st_mv": 0.25}, [NORMAL, "ST deviation"]),
    "ST down": ({"st_mv": -0.15}, [NORMAL, "ST deviation"]),
    "junctional": ({"p_mv": 0}, ["P waves not seen"]),
    "fibrillation": ({"p_mv": 0, "rr_s": UNEVEN_S}, ["Irregular rhythm with no P waves"]),
    "atrial early": ({"rr_s": (0.8,) * 6 + (0.56, 0.95)}, ["Premature beats"]),
    "slightly early": ({"rr_s": (0.8,) * 9 + (0.68, 0.88)}, ["Premature beats"]),
    "atrial bigeminy": ({"rr_s": (0.58, 1.0)}, ["Premature beats"]),
    "ventricular early": (
        {"rr_s": (0.8, 0.8, 0.8, 0.5, 1.1), "ventricular_every": 5},
        ["Premature beats"],
    ),
    "bigeminy": ({"rr_s": (0.5, 1.1), "ventricular_every": 2}, ["Premature beats"]),
    "one late beat": ({"rr_s": (0.7,) * 14 + (0.98,)}, ["Uneven rhythm with P waves"]),
    "sinus pause": ({"rr_s": (0.8,) * 12 + (1.7,)}, [DROPPED]),
    "long pause": ({"rr_s": (0.7,) * 12 + (3.5,)}, [DROPPED]),
    "2:1 block": (
        {"rr_s": (1.5,), "extra_p_s": np.arange(1.19, 19, 1.5)},
        ["Bradycardia", DROPPED, SECOND_DEGREE],
    ),
    "Wenckebach": (
        {
            "rr_s": (0.8, 0.74, 1.26),
            "pr_s": (0.16, 0.26, 0.3),
            "extra_p_s": np.arange(2.54, 19, 2.8),
        },
        [DROPPED, SECOND_DEGREE, "Changing PR"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_drawn_rhythm_gives_its_findings_and_no_others(case):
    drawing, expected = CASES[case]
    assert results(evaluated(drawn_ecg(**drawing)[0], RATE_HZ)) == expected


def test_flutter_with_a_steady_rate_is_not_normal():
    signal = drawn_ecg(p_mv=0)[0] + 0.12 * np.sin(2 * np.pi * 5 * TIMES_S)
    assert "P waves not seen" in results(evaluated(signal, RATE_HZ))


def test_a_finding_shows_what_fired_it():
    report = evaluated(drawn_ecg((1.25,))[0], RATE_HZ).to_json()
    assert {"measure": "rate_bpm", "value": 48, "condition": "< 60"} in report["findings"][0][
        "evidence"
    ]
    assert report["findings"][0]["translations"]["id"]["result"] == "Bradikardia"
    assert "not a diagnosis" in report["disclaimer"]


def test_millivolt_limits_are_withheld_from_counts():
    signal = drawn_ecg(st_mv=0.25)[0]
    assert evaluated(signal, RATE_HZ).measures["infarction_flag"] is True
    in_counts = evaluated(512 + 200 * signal, RATE_HZ, unit=None)
    assert results(in_counts) == [NORMAL]
    assert in_counts.measures["infarction_flag"] is None
    assert "millivolts" in in_counts.missing_reasons()["st_mv"]


@pytest.mark.parametrize(
    ("signal", "unit", "expected"),
    [
        (0 * NOISE, None, ["No QRS"]),
        (0.01 * NOISE + 0.3 * np.sin(TIMES_S), "mV", ["No QRS"]),
        (np.rint(512 + NOISE), None, ["No QRS"]),
        (np.rint(512 + 50 * NOISE), None, ["Cannot evaluate", "No QRS"]),
    ],
    ids=["constant", "wandering", "last bits", "noise of unknown size"],
)
def test_a_line_with_no_beats(signal, unit, expected):
    assert results(evaluated(signal, RATE_HZ, unit)) == expected


def test_noise_as_large_as_a_p_wave_leaves_only_the_rate():
    evaluation = evaluated(drawn_ecg((1.2,), pr_s=(0.26,), noise_mv=0.14)[0], RATE_HZ)
    assert results(evaluation) == ["Bradycardia", "Cannot evaluate the small waves"]
    assert evaluation.readability.grade == "fair"


def test_clipped_r_tips_are_forgiven():
    assert results(evaluated(np.minimum(drawn_ecg()[0], 0.9), RATE_HZ)) == [NORMAL]


def test_an_artefact_between_two_beats_is_unreadable():
    signal, onsets_s = drawn_ecg((0.95,), 8)
    signal += dome(TIMES_S[: len(signal)] - onsets_s[3], 0.45, 0.7, 2)
    evaluation = evaluate(signal, RATE_HZ, onsets_s + 0.04, shipped_rules())
    assert results(evaluation) == ["Partly unreadable signal"]


def test_a_few_bad_seconds_in_a_long_recording_are_not_normal():
    signal = np.tile(drawn_ecg()[0][RATE_HZ : 9 * RATE_HZ], 20)
    signal[30 * RATE_HZ : 33 * RATE_HZ] = np.nan
    assert results(evaluated(signal, RATE_HZ)) == ["Partly unreadable signal"]


def test_a_recording_that_is_half_idle_is_not_normal():
    signal = np.r_[np.zeros(10 * RATE_HZ), drawn_ecg(seconds=10)[0]]
    assert results(evaluated(signal, RATE_HZ)) == ["Partly unreadable signal"]


def test_the_beat_after_an_interpolated_one_is_not_early():
    signal, onsets_s = drawn_ecg((0.95,))
    signal += dome(TIMES_S - onsets_s[8], 0.45, 0.6, -1.4)
    beats_s = np.r_[onsets_s + 0.04, onsets_s[8] + 0.52]
    assert evaluate(signal, RATE_HZ, beats_s, []).measures["premature_beats"] == 1


@pytest.mark.parametrize(
    "signal",
    [
        drawn_ecg(noise_mv=0.5)[0],
        NOISE,
        np.clip(drawn_ecg()[0], -0.05, 0.12),
        np.sin(2 * np.pi * 5 * TIMES_S + 3 * np.sin(2 * TIMES_S)) * (1.2 + np.sin(3 * TIMES_S)),
        drawn_ecg(seconds=4)[0],
        np.full(2000, np.nan),
        np.zeros(0),
    ],
    ids=["buried", "noise", "clipped", "fibrillation", "short", "missing", "empty"],
)
def test_a_poor_signal_cannot_be_evaluated(signal):
    evaluation = evaluated(signal, RATE_HZ)
    assert results(evaluation) == ["Cannot evaluate"]
    assert evaluation.measures["rate_bpm"] is None


@pytest.mark.parametrize("seconds", [(0, 5), (8, 13), (15, 20)])
@pytest.mark.parametrize("fault", ["still", "noise", "fibrillation"])
def test_five_bad_seconds_anywhere_are_not_normal(fault, seconds):
    signal = drawn_ecg()[0]
    bad = {"still": 0.01 * NOISE, "noise": NOISE, "fibrillation": 0.5 * np.sin(30 * TIMES_S)}[fault]
    inside = (seconds[0] <= TIMES_S) & (seconds[1] > TIMES_S)
    found = results(evaluated(np.where(inside, bad, signal), RATE_HZ))
    assert NORMAL not in found
    assert (DROPPED in found) == (fault == "still")


def test_neither_a_flat_start_nor_a_short_gap_is_a_pause():
    signal = np.r_[np.zeros(4 * RATE_HZ), drawn_ecg(seconds=40)[0]]
    assert results(evaluated(signal, RATE_HZ)) == [NORMAL]
    signal[20 * RATE_HZ : 22 * RATE_HZ] = np.nan
    assert results(evaluated(signal, RATE_HZ)) == ["Partly unreadable signal"]


def test_a_beat_that_the_detector_missed_is_not_a_dropped_beat():
    signal, onsets_s = drawn_ecg()
    evaluation = evaluate(signal, RATE_HZ, np.delete(onsets_s, 9) + 0.04, shipped_rules())
    assert evaluation.measures["dropped_beats"] == 0


def test_too_low_a_rate_is_refused():
    with pytest.raises(InputError, match="100 Hz"):
        evaluate(np.zeros(500), 50, [], shipped_rules())


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(
    beats_s=st.lists(st.floats(-1, 9), max_size=14),
    length=st.integers(0, 8 * RATE_HZ),
    gap=st.slices(8 * RATE_HZ),
    scale=st.sampled_from([0, 1e-6, 1, -1e6]),
)
def test_any_beats_on_any_stretch_give_a_finding(beats_s, length, gap, scale):
    signal = scale * drawn_ecg(seconds=8)[0][:length]
    signal[gap] = np.nan
    report = evaluate(signal, RATE_HZ, beats_s, shipped_rules()).to_json()
    assert json.loads(json.dumps(report, allow_nan=False))["findings"]
