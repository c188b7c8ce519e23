"""Wave boundaries and findings against cardiologists' labels, beside NeuroKit2.

Run as `python -m tests.benchmarks.waves [DATA_FOLDER]`, with the `peers` extra installed.
"""

import sys
import time
import tracemalloc
import warnings
from pathlib import Path

import neurokit2 as nk
import numpy as np

from simbench.ecg.detection import detect_beats
from simbench.ecg.waves.evaluation import evaluate
from simbench.files.ecg_files import read_ecg
from simbench.files.wfdb_annotations import read_annotations
from tests.conftest import REAL_DATA
from tests.ecg.waves import scoring
from tests.ecg.waves.scoring import BOUNDARIES, LUDB_HZ, evaluated, results

NORMAL = "Normal sinus rhythm"
MITDB_HZ = 360
WINDOW_S = 20
NEUROKIT_KEYS = ("P_Onsets", "P_Offsets", "R_Onsets", "R_Offsets", "T_Onsets", "T_Offsets")
BEAT_LABELS = list("NLRBAaJSVrFejnE/fQ")
EARLY_LABELS = list("AaJSV")


def table(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def share(count, total):
    return f"{100 * count / total:.0f}% ({count}/{total})" if total else "–"


def neurokit_boundaries_s(signal):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        clean = nk.ecg_clean(signal, LUDB_HZ)
        _, peaks = nk.ecg_peaks(clean, LUDB_HZ)
        _, marks = nk.ecg_delineate(clean, peaks, LUDB_HZ, method="dwt")
    return {
        name: np.array(marks[f"ECG_{key}"], dtype=float) / LUDB_HZ
        for name, key in zip(BOUNDARIES, NEUROKIT_KEYS, strict=True)
    }


def boundary_row(label, records, found):
    scores = [scoring.score(records, found, name) for name in BOUNDARIES]
    return [label, *scores, share(*scoring.invented_p_waves(records, found))]


def boundary_rows(records, evaluations):
    found = [scoring.boundaries_s(evaluation) for evaluation in evaluations]
    yield boundary_row("simbench", records, found)
    yield boundary_row("NeuroKit2", records, [neurokit_boundaries_s(r.signal) for r in records])
    for label, remainder in (("first half", 1), ("second half", 3)):
        half = [
            pair for pair in zip(records, found, strict=True) if pair[0].number % 4 == remainder
        ]
        if half:
            yield boundary_row(label, *zip(*half, strict=True))
    for rate_hz, sign in ((500, -1), (100, 1), (125, 1), (250, 1), (1000, 1)):
        others = [evaluated(sign * scoring.resampled(r.signal, rate_hz), rate_hz) for r in records]
        label = f"{rate_hz} Hz" if sign > 0 else "inverted"
        yield boundary_row(label, records, list(map(scoring.boundaries_s, others)))


def finding_rows(records, evaluations):
    for finding in (NORMAL, *scoring.DIAGNOSES):
        found, with_it, cleared, without_it = scoring.confusion(records, evaluations, finding)
        yield [finding, share(found, with_it), share(cleared, without_it)]


def olimex_rows(data):
    for capture, expected in scoring.OLIMEX.items():
        signal = read_ecg(data / "olimex" / f"{capture}.bin", 125).samples
        windows = [signal[at : at + 15 * 125] for at in range(0, len(signal) - 15 * 125, 125)]
        held = sum(expected in results(evaluated(window, 125, None)) for window in windows)
        yield [capture, ", ".join(results(evaluated(signal, 125, None))), share(held, len(windows))]


def mitdb_rows(data):
    """Whole records for single beats, and every third window for the verdict on a short strip."""
    found = labelled = given = 0
    normal_despite_labels = []
    for path in sorted((data / "mitdb").glob("*.hea")):
        signal = read_ecg(path).samples
        labels = read_annotations(path.with_suffix(".atr"))
        times_s, symbols = labels.samples / MITDB_HZ, np.array(labels.symbols)
        evaluation = evaluated(signal, MITDB_HZ)
        early_s = times_s[np.isin(symbols, EARLY_LABELS)]
        ours_s = evaluation.waves.beats_s[evaluation.rhythm.premature]
        found += int(np.isfinite(scoring.nearest_errors_s(early_s, ours_s)).sum())
        labelled, given = labelled + len(early_s), given + len(ours_s)
        other_s = times_s[np.isin(symbols, BEAT_LABELS[1:])]
        for start_s in range(0, len(signal) // MITDB_HZ - WINDOW_S, 3 * WINDOW_S):
            if np.any((other_s > start_s + 1) & (other_s < start_s + WINDOW_S - 1)):
                window = signal[start_s * MITDB_HZ : (start_s + WINDOW_S) * MITDB_HZ]
                normal_despite_labels.append(NORMAL in results(evaluated(window, MITDB_HZ)))
    yield ["Labelled premature beats found", share(found, labelled)]
    yield ["Beats called premature that are labelled so", share(found, given)]
    yield [
        f"{WINDOW_S} s strips that hold a beat not labelled normal, yet are called normal",
        share(sum(normal_despite_labels), len(normal_despite_labels)),
    ]


def speed_rows(data):
    half_hour = read_ecg(data / "mitdb" / "100.hea").samples[: 1800 * MITDB_HZ].astype(float)
    for label, seconds in (("20 s", 20), ("30 min", 1800), ("24 h", 86400)):
        signal = np.resize(half_hour, seconds * MITDB_HZ)
        arguments = signal, MITDB_HZ, detect_beats(signal, MITDB_HZ), scoring.shipped_rules()
        started_s = time.process_time()
        evaluate(*arguments)
        cpu_s = time.process_time() - started_s
        memory = "–"
        if seconds <= 1800:  # tracing is too slow for a day
            tracemalloc.start()
            evaluate(*arguments)
            memory = f"{tracemalloc.get_traced_memory()[1] / 2**20:.1f}"
            tracemalloc.stop()
        yield [label, f"{cpu_s:.3g}", memory]


def main(data):
    records = scoring.ludb_records(data)
    evaluations = [evaluated(record.signal, LUDB_HZ) for record in records]
    table(
        "LUDB lead II: mean ± SD of the error in ms (share found)",
        ["", *BOUNDARIES, "P waves with no mark"],
        boundary_rows(records, evaluations),
    )
    table(
        "LUDB diagnoses",
        ["Finding", "Sensitivity", "Specificity"],
        finding_rows(records, evaluations),
    )
    table("Olimex captures", ["Capture", "Findings", "15 s windows that agree"], olimex_rows(data))
    table("MIT-BIH", ["", "Share"], mitdb_rows(data))
    table("Speed", ["Length", "CPU s", "Peak MiB beyond the signal"], speed_rows(data))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else REAL_DATA)
