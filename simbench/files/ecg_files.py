"""Any ECG file as one signal. The format is told from the content, not from the name."""

from dataclasses import replace
from pathlib import Path

from simbench.errors import InputError
from simbench.files.ecg_recording import EcgRecording, check_rate, reading
from simbench.files.edf import looks_like_edf, read_edf
from simbench.files.olimex import looks_like_capture
from simbench.files.olimex_capture import read_capture
from simbench.files.wfdb_header import find_header
from simbench.files.wfdb_signals import read_wfdb
from simbench.language import tr


def read_ecg(
    path: str | Path, rate_hz: float | None = None, signal: str | int | None = None
) -> EcgRecording:
    path = Path(path)
    if header := find_header(path):
        recording = read_wfdb(header, signal)
    else:
        with reading(path), path.open("rb") as file:
            start = file.read(1 << 16)
        if looks_like_edf(start):
            recording = read_edf(path, signal)
        elif looks_like_capture(start):
            recording = read_capture(path, signal)
        else:
            raise InputError(tr("Name a file."))
    if rate_hz is not None:
        check_rate(rate_hz)
        recording = replace(recording, rate_hz=rate_hz, rate_source="given")
    return recording
