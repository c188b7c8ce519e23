"""A copy of the whole store, and bringing one back without losing what is here already."""

import hashlib
import shutil
import sqlite3
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from simbench.errors import HardwareError, InputError
from simbench.files.saving import writing
from simbench.language import tr
from simbench.records.record import Record
from simbench.records.store import Log, Store

Logs = dict[Log, list[tuple[str, str]]]


@dataclass(frozen=True)
class Restored:
    added: int
    already_here: int


def refuse_the_store_itself(store: Store, path: Path) -> None:
    if path.exists() and path.samefile(store.database.path):
        raise InputError(tr("{path} is the store itself.", path=path), tr("Name another file."))


def back_up(store: Store, path: Path, *, overwrite: bool = False) -> int:
    """Safe while a run is in progress. Returns the number of runs."""
    refuse_the_store_itself(store, path)
    with writing(path, overwrite=overwrite) as scratch:
        try:
            store.database.copy_to(scratch)
        except sqlite3.Error as error:
            raise OSError(str(error)) from error
        with Store(scratch) as copy:
            return len(copy.ids())


def restore(
    store: Store, path: Path, progress: Callable[[int, int], None] = lambda done, total: None
) -> Restored:
    """Add the backup's runs to the store, all or none. Nothing in the store is replaced."""
    with tempfile.TemporaryDirectory() as folder, _open_copy(path, Path(folder)) as backup:
        ids = backup.ids()
        added = 0
        with store.database.transaction(write=True):
            for done, run_id in enumerate(ids, start=1):
                try:
                    record, logs = backup.load(run_id), _logs(backup, run_id)
                except HardwareError as error:
                    raise _not_a_backup(path) from error
                added += _merge(store, record, logs, record.number)
                progress(done, len(ids))
    return Restored(added, len(ids) - added)


def _open_copy(path: Path, folder: Path) -> Store:
    """A copy, because opening an older backup upgrades it."""
    copy = folder / "backup.sqlite"
    try:
        shutil.copyfile(path, copy)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(tr("Cannot read {path}: {reason}.", path=path, reason=reason)) from error
    if copy.stat().st_size < 512:  # SQLite takes a stub for a new database
        raise _not_a_backup(path)
    try:
        return Store(copy)
    except HardwareError as error:
        raise _not_a_backup(path) from error


def _not_a_backup(path: Path) -> InputError:
    return InputError(
        tr("{path} is damaged, or is not a store of records.", path=path),
        tr("Name a file made by: simbench records backup"),
    )


def _logs(store: Store, run_id: int) -> Logs:
    return {log: store.log(run_id, log) for log in get_args(Log)}


def _starts(whole: Logs, part: Logs) -> bool:
    return all(whole[log][: len(rows)] == rows for log, rows in part.items())


def _merge(store: Store, record: Record, logs: Logs, number: str) -> bool:
    """Whether the backup had anything of this run that the store lacked."""
    here = store.find(number)
    if here is None:
        free_id = None if store.find(record.id) else record.id
        _catch_up(store, store.begin(record, number=number, run_id=free_id), record, logs)
        return True
    ours = _logs(store, here.id)
    if _starts(ours, logs) and (here.finished or not record.finished):
        return False
    if _starts(logs, ours) and not here.finished:
        with store.working_on(here.id):
            _catch_up(store, here.id, record, logs)
        return True
    # The run went on differently on two computers. Both are kept.
    mark = hashlib.sha256(repr(logs).encode()).hexdigest()[:4].upper()
    return _merge(store, record, logs, f"{number}-{mark}")


def _catch_up(store: Store, run_id: int, record: Record, logs: Logs) -> None:
    for log, rows in logs.items():
        for kind, body in rows[len(store.log(run_id, log)) :]:
            store.append(run_id, log, kind, body)
    store.conclude(run_id, record)
