"""Which beats and intervals can be believed, and whether enough of them can to judge the rest."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import welch

from simbench.ecg.quality import Flaw, Span, unbroken, unusable_spans
from simbench.ecg.waves.beat_table import Waves
from simbench.ecg.waves.grid import GRID_HZ, Flags, Floats, levelled, on_grid
from simbench.language import tr

SHORTEST_RECORDING_S = 3.0
FEWEST_BEATS = 3
NOISIEST_BEAT = 0.12  # of the QRS height
GOOD_PERCENT = 90
POOR_PERCENT = 60
QUIET = np.array([0.3, 0.45])  # of the QRS slope and height: more may be a beat that was missed
BEAT_COVERS_S = 2.0  # so long without a beat at either end of a recording is unremarkable
CUT_OFF_S = 0.2  # a beat so near either end was not recorded whole
LOOK_S = 30.0  # long stretches are examined in pieces of this length
FLAT_MV = 0.15
FLAT_STEPS = 10  # of the converter


class Grade(StrEnum):
    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"
    NO_QRS = "no-qrs"

    @property
    def label(self) -> str:
        return {
            Grade.GOOD: tr("good signal"),
            Grade.FAIR: tr("partly readable signal"),
            Grade.POOR: tr("poor signal"),
            Grade.NO_QRS: tr("no beats in the signal"),
        }[self]


@dataclass(frozen=True)
class Readability:
    grade: Grade
    reason: str | None  # why the signal is poor
    readable_percent: float
    longest_unreadable_s: float
    beats: Flags
    rr_s: Floats  # from the beat before; NaN unless both beats and the time between are readable
    edge_silences_s: tuple[float, float]  # quiet before the first beat and after the last


def assess(signal: Floats, rate_hz: float, waves: Waves, in_mv: bool) -> Readability:
    flaws = unusable_spans(signal, rate_hz)
    end_s = len(signal) / rate_hz
    start_s = _start_s(flaws, end_s)
    whole = (waves.beats_s > start_s + CUT_OFF_S) & (waves.beats_s < end_s - CUT_OFF_S)
    beats = _readable_beats(waves) & whole
    # Stretches run from the start to the first beat, from beat to beat, and on to the end.
    edges_s = np.r_[start_s, waves.beats_s[whole], end_s]
    lengths_s = np.diff(edges_s)
    # A flat line may be a heart that has stopped, so it stays in as a pause.
    readable = unbroken(edges_s, [span for span in flaws if span.flaw is not Flaw.FLAT])
    readable &= np.r_[True, beats[whole]] & np.r_[beats[whole], True] & beats.any()
    for index in np.flatnonzero(readable & _overlong(lengths_s)).tolist():
        readable[index] = _is_quiet(signal, rate_hz, edges_s, index)
    short_ends = [end for end in (0, -1) if lengths_s[end] < BEAT_COVERS_S and whole.any()]
    lengths_s[short_ends] = 0
    percent = 100 * lengths_s[readable].sum() / max(lengths_s.sum(), 1e-9)
    silences_s = np.where(readable, lengths_s, 0)
    live = signal[int(start_s * rate_hz) :]
    if beats.sum() < FEWEST_BEATS and silences_s.max() <= SHORTEST_RECORDING_S:
        grade, reason = _without_beats(live, rate_hz, in_mv, len(beats))
    elif percent < POOR_PERCENT:
        grade, reason = Grade.POOR, _why_poor(live, rate_hz, percent)
    else:
        grade, reason = Grade.GOOD if percent >= GOOD_PERCENT else Grade.FAIR, None
    lost_s = np.cumsum(np.where(readable, 0, lengths_s))
    rr_s = np.full(len(beats), np.nan)
    rr_s[np.flatnonzero(whole)[1:]] = np.where(readable, lengths_s, np.nan)[1:-1]
    return Readability(
        grade,
        reason,
        readable_percent=float(percent),
        longest_unreadable_s=float(np.max(lost_s - np.maximum.accumulate(lost_s * readable))),
        beats=beats,
        rr_s=rr_s,
        edge_silences_s=(float(silences_s[0]), float(silences_s[-1])),
    )


def _start_s(flaws: list[Span], end_s: float) -> float:
    """Recorders often idle before the signal comes."""
    start_s = 0.0
    for span in flaws:
        if span.start_s < start_s + 1 and span.start_s + 1 <= span.end_s < end_s - 1:
            start_s = max(start_s, span.end_s)
    return start_s


def _readable_beats(waves: Waves) -> Flags:
    """Noise is judged by the company a beat keeps: one odd beat among clean ones is the heart's."""
    if not len(waves.beats_s):
        return np.zeros(0, dtype=bool)
    clean = waves.noise < NOISIEST_BEAT
    company = uniform_filter1d((clean & waves.repeated).astype(float), 7, mode="reflect")
    return waves.qrs.present & (waves.noise < 2 * NOISIEST_BEAT) & (company > 0.5)


def _overlong(lengths_s: Floats) -> Flags:
    """Stretches with room for a beat that the detector missed."""
    before, after = np.r_[np.inf, lengths_s[:-1]], np.r_[lengths_s[1:], np.inf]
    before[1:2] = after[-2:-1] = np.inf
    return (lengths_s > BEAT_COVERS_S) | (lengths_s > 1.4 * np.minimum(before, after))


def _is_quiet(signal: Floats, rate_hz: float, edges_s: Floats, index: int) -> bool:
    """Whether nothing as steep or as tall as a beat lies between the T wave and the next P."""

    def size(first_s: float, last_s: float) -> Floats:
        part = signal[max(0, int(first_s * rate_hz)) : max(0, int(last_s * rate_hz))]
        part = part[np.isfinite(part)]
        if len(part) < 0.1 * rate_hz:
            return np.zeros(2)
        unsettled = round(0.02 * rate_hz)
        calm = gaussian_filter1d(part - part[0], 0.01 * rate_hz)[unsettled:-unsettled]
        wander = uniform_filter1d(calm, round(0.4 * rate_hz), mode="nearest")
        return np.array([np.abs(np.diff(calm)).max(), np.ptp(levelled(calm - wander))])

    first_s, last_s = edges_s[index], edges_s[index + 1]
    beside_s = edges_s[max(index, 1) : min(index + 2, len(edges_s) - 1)]
    limits = QUIET * np.max([size(beat_s - 0.15, beat_s + 0.15) for beat_s in beside_s], axis=0)
    return all(
        (size(piece_s, min(piece_s + LOOK_S, last_s - 0.25)) <= limits).all()
        for piece_s in np.arange(first_s + 0.5, last_s - 0.25, LOOK_S)
    )


def _without_beats(
    live: Floats, rate_hz: float, in_mv: bool, detected: int
) -> tuple[Grade, str | None]:
    """Tell a heart that is still from a signal in which beats could be hidden."""
    known = live[np.isfinite(live)]
    if len(known) < SHORTEST_RECORDING_S * rate_hz:
        return Grade.POOR, tr(
            "There is less than {seconds:g} s of signal.", seconds=SHORTEST_RECORDING_S
        )
    spread = float(np.ptp(np.percentile(known, [0.2, 99.8])))
    levels = np.unique(known[: int(LOOK_S * rate_hz)])
    step = np.diff(levels).min() if len(levels) > 1 else 0.0
    flat = spread < FLAT_MV if in_mv else spread <= FLAT_STEPS * step
    if flat or not (detected or in_mv or _oscillates(live, rate_hz)):
        return Grade.NO_QRS, None
    return Grade.POOR, _why_poor(live, rate_hz, None)


def _why_poor(live: Floats, rate_hz: float, percent: float | None) -> str:
    if _oscillates(live, rate_hz):
        return tr(
            "The trace swings without distinct beats, as in ventricular fibrillation or strong "
            "movement. If a person is connected, check them at once."
        )
    if percent is None:
        return tr("Too few beats can be read.")
    return tr("Only {percent:.0f}% of the recording can be read.", percent=percent)


def _oscillates(live: Floats, rate_hz: float) -> bool:
    """Fibrillation keeps nearly all its power between 2 and 9 Hz; beats and noise spread theirs."""
    latest = live[-int(LOOK_S * rate_hz) :]
    if np.isfinite(latest).sum() < SHORTEST_RECORDING_S * rate_hz:
        return False
    hz, power = welch(on_grid(latest, rate_hz), GRID_HZ, nperseg=2 * GRID_HZ)
    return bool(power[(hz >= 2) & (hz <= 9)].sum() > 0.85 * power[hz >= 1].sum())
