"""The detectors beside wfdb, sleepecg and NeuroKit2."""

import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from simbench.ecg.detection import DETECTORS, detect_beats
from simbench.virtual.ecg import EcgSource
from tests.benchmarks.ecg.measuring import DATA, command, cost_of, table
from tests.ecg.annotated import gross_score, live_beats, ludb_records, whole_records

MITDB_HZ = 360
LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")


def xqrs(signal, rate_hz):
    from wfdb.processing import xqrs_detect

    return xqrs_detect(np.asarray(signal, float), rate_hz, verbose=False) / rate_hz


def sleepecg(signal, rate_hz):
    from sleepecg import detect_heartbeats

    return detect_heartbeats(np.asarray(signal, float), rate_hz) / rate_hz


def neurokit(signal, rate_hz):
    import neurokit2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        clean = neurokit2.ecg_clean(np.asarray(signal, float), rate_hz)
        return neurokit2.ecg_findpeaks(clean, rate_hz)["ECG_R_Peaks"] / rate_hz


OURS = {f"`{name}`": partial(detect_beats, detector=name) for name in DETECTORS}
QUICK = {"`default`": detect_beats, "sleepecg": sleepecg, "NeuroKit2": neurokit}


def scores():
    sets = [whole_records(DATA / name) for name in ("mitdb", "nstdb")]
    hours = sum(len(each.signal) for records in sets for each in records) / MITDB_HZ / 3600
    rows = []
    for name, find in (OURS | {"wfdb xqrs": xqrs} | QUICK).items():
        sets[0][0].part(0, 30).score(find)  # imports
        started_s = time.process_time()
        found = [gross_score(records, find) for records in sets]
        took_s = time.process_time() - started_s
        cells = (f"{each.f1_percent:.2f} ({each.false}, {each.missed})" for each in found)
        rows.append([name, *cells, f"{took_s / hours:.2g}"])
    table(["Detector", "MIT-BIH", "Noise stress test", "CPU s an hour"], *rows)


def other_signals():
    mitdb = whole_records(DATA / "mitdb")
    sets = {
        "MIT-BIH, second signal": lambda: whole_records(DATA / "mitdb", 2),
        "Noise stress test, second signal": lambda: whole_records(DATA / "nstdb", 2),
        "MIT-BIH with electrode noise added": lambda: _with_electrode_noise(mitdb),
        "MIT-BIH inverted": lambda: [replace(each, signal=-each.signal) for each in mitdb],
        "MIT-BIH at 100 Hz": lambda: [each.resampled(100) for each in mitdb],
        "MIT-BIH at 1000 Hz": lambda: [each.resampled(1000) for each in mitdb],
        "LUDB, each of 12 leads, 10 s": lambda: [
            each for lead in LEADS for each in ludb_records(DATA / "ludb", lead)
        ],
    }
    rows = []
    for name, load in sets.items():
        records = load()
        rows.append([name, *(f"{gross_score(records, f).f1_percent:.2f}" for f in QUICK.values())])
    table(["Signals", *QUICK], *rows)
    minutes = [each.part(300, 420) for each in mitdb]
    found = (f"{gross_score(minutes, find).f1_percent:.2f}" for find in (live_beats, detect_beats))
    table(["Signals", "Live", "All at once"], ["MIT-BIH, from 5:00 to 7:00", *found])


def _with_electrode_noise(records):
    """The noise of 119e06, shifted in time and scaled to each record's beats."""

    def height(record):
        centres = np.rint(record.beats_s[2:302] * MITDB_HZ).astype(int)
        return np.median([np.ptp(record.signal[at - 18 : at + 18]) for at in centres])

    clean, noisy = (
        next(each for each in group if each.name == name)
        for group, name in ((records, "119"), (whole_records(DATA / "nstdb"), "119e06"))
    )
    noise = noisy.signal - clean.signal
    noise = (noise - np.median(noise)) / height(clean)
    return [
        replace(each, signal=each.signal + height(each) * np.roll(noise, 7777 * number))
        for number, each in enumerate(records)
    ]


def placing():
    rows = []
    for rate_hz in (100, 250, 1000):
        source = EcgSource(1)
        counts, true_s = source.counts(0, 300 * rate_hz, rate_hz), source.beats_s(2, 298)
        errors_ms = []
        for find in QUICK.values():
            found_s = find(counts, rate_hz)
            errors_ms.append(1000 * (found_s[abs(found_s - true_s[:, None]).argmin(1)] - true_s))
        rows.append([f"{rate_hz} Hz", *(f"{error.std():.2f}" for error in errors_ms)])
    table(["SD of the R peak's error, ms", *QUICK], *rows)


def speed():
    mitdb = whole_records(DATA / "mitdb")
    rows = []
    for name, seconds, rate_hz in (
        ("10 s", 10, 360),
        ("5 min", 300, 360),
        ("30 min", 1800, 360),
        ("4 h", 14_400, 360),
        ("30 min", 1800, 128),
        ("30 min", 1800, 250),
        ("30 min", 1800, 500),
    ):
        signal = np.concatenate([each.resampled(rate_hz).signal for each in mitdb], dtype=float)
        size = seconds * rate_hz
        parts = signal[: len(signal) // size * size].reshape(-1, size)
        parts = parts[:: max(1, len(parts) // 24)]
        took_ms = np.empty((5, len(parts), 2))
        for turn, part, which in np.ndindex(took_ms.shape):
            started_s = time.process_time()
            (detect_beats, sleepecg)[which](parts[part], rate_hz)
            took_ms[turn, part, which] = 1000 * (time.process_time() - started_s)
        ours, theirs = np.median(took_ms, axis=0).mean(axis=0)
        rows.append(
            [f"{name} at {rate_hz} Hz", f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"]
        )
    table(["CPU ms for", "`default`", "sleepecg", "Ratio"], *rows)


def day():
    signal = np.concatenate([each.signal for each in whole_records(DATA / "mitdb")])
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder) / "long.hea"
        for hours, options in (
            *((hours, "") for hours in (6, 12, 24, 48)),
            (24, "--mains 50 --filter butterworth"),
            (24, "--detector pan-tompkins"),
        ):
            counts = np.resize(np.rint(200 * signal).astype("<i2"), hours * 3600 * MITDB_HZ)
            counts.tofile(header.with_suffix(".dat"))
            lines = f"long 1 {MITDB_HZ} {len(counts)}\nlong.dat 16 200 11 0 0 0 0 II\n"
            header.write_text(lines, encoding="utf-8")
            cost = cost_of(command, "ecg", str(header), *options.split())
            name = f"{hours} h, `{options}`" if options else f"{hours} h"
            rows.append([name, f"{cost.process_s:.1f}", f"{cost.peak_mb:.0f}"])
    table(["`simbench ecg` on a WFDB record of", "CPU s, whole process", "Peak MB"], *rows)
