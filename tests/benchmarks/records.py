"""Listing and searching 100 and 10,000 runs, beside a plain LIKE scan of the same table."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from simbench.records.header import Device, Party
from simbench.records.store import Store
from tests.records.samples import header, outcome, reading

MAKES = (("Omron", "HEM-7203"), ("Omron", "HEM-7120"), ("ABN", "DU-120"))
ROUNDS = 101
FIRST = Device(make="Omron", model="HEM-7203", serial="SN000000")
LIKE = "SELECT * FROM runs WHERE search_text LIKE '%sn000000%' ORDER BY id DESC LIMIT 50"

JOBS = {
    "List the newest 50": lambda store: store.search(),
    "Search a make that most runs have": lambda store: store.search("omron"),
    "Search the oldest serial number": lambda store: store.search("SN000000"),
    "Search a make and that serial number": lambda store: store.search("omron SN000000"),
    "Search a word that no run has": lambda store: store.search("philips"),
    "Search two common words that never meet": lambda store: store.search("omron du-120"),
    "List unfinished runs": lambda store: store.search(unfinished=True),
    "One device's runs": lambda store: store.runs_of(FIRST),
    "Peer: that serial number by LIKE": lambda store: store.database.connection.execute(
        LIKE
    ).fetchall(),
}


def fill(path, runs):
    with Store(path) as store:
        # One transaction for each run, as in use, but with no wait for the disk.
        store.database.connection.execute("PRAGMA synchronous = OFF")
        for number in range(runs):
            make, model = MAKES[number % len(MAKES)]
            serial = f"SN{number * 7919 % 1_000_000:06}"
            about = header(number / 10, make=make, model=model, serial=serial)
            customer = Party(name=f"Clinic {number % 40}")
            with store.database.transaction(write=True):
                run_id = store.begin(about.model_copy(update={"customer": customer}))
                store.add(run_id, reading())
                store.conclude(run_id, outcome())
    return path


def milliseconds(path, job):
    """As a command does it: open the store, ask once, close."""
    began = time.process_time()
    with Store(path) as store:
        job(store)
    return 1000 * (time.process_time() - began)


def command_milliseconds(path):
    """The slowest search as a user meets it, with the program's start. Not on Windows."""
    command = [sys.executable, "-m", "simbench", "records", "list", "omron", "du-120"]
    environment = {**os.environ, "SIMBENCH_HOME": str(path.parent)}
    before = os.times()
    subprocess.run(command, env=environment, capture_output=True, check=True)
    after = os.times()
    return 1000 * (sum(after[2:4]) - sum(before[2:4]))


def row(name, rounds):
    few, many = map(median, zip(*rounds, strict=True))
    print(f"| {name} | {few:.2f} | {many:.2f} | {many / few:.2f} |")


def main():
    with tempfile.TemporaryDirectory() as folder:
        paths = [fill(Path(folder, str(runs), "records.sqlite"), runs) for runs in (100, 10_000)]
        print("| Job | 100 runs, ms | 10,000 runs, ms | Ratio |\n|---|---|---|---|")
        for name, job in JOBS.items():
            row(name, [[milliseconds(path, job) for path in paths] for _ in range(ROUNDS)])
        row("The whole command", [list(map(command_milliseconds, paths)) for _ in range(7)])


if __name__ == "__main__":
    main()
