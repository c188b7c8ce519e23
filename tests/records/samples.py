"""Records made directly, with no bench."""

from datetime import UTC, datetime, timedelta

from simbench.records.entries import Reading
from simbench.records.header import BenchUsed, Device, Header, ProtocolUsed
from simbench.records.record import Check, Outcome

FIRST_DAY = datetime(2024, 1, 1, 9, tzinfo=UTC)


def header(day=0, kind="file", **device):
    return Header(
        software_version="0",
        started_at=FIRST_DAY + timedelta(days=day),
        device=Device(**device),
        protocol=ProtocolUsed(name="quick-check", title="Quick check"),
        bench=BenchUsed(kind=kind),
    )


def reading(systolic=120):
    place = {"step": "accuracy", "slot": "1", "profile": "120/80@80"}
    return Reading(**place, source="typed", systolic=systolic, diastolic=80)


def outcome(error=0.0):
    about = {"step": "accuracy", "name": "accuracy", "label": "Error", "quantity": "systolic"}
    check = Check(**about, value=error, lower=-3, upper=3, verdict="pass")
    return Outcome(verdict="pass", finished_at=FIRST_DAY, checks=(check,))


def finished_run(store, error=0.0, **about):
    run_id = store.begin(header(**about))
    store.add(run_id, reading(120 + error))
    store.conclude(run_id, outcome(error))
    return run_id
