"""Records for the report tests, made by the real commands, each once."""

import json
import os
from functools import cache
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from click.testing import CliRunner
from pypdf import PdfReader

from simbench.cli.root import root
from simbench.records.store import Store

HEADER = "profile,series,systolic,diastolic,pulse"
AWKWARD_NAMES = ["=1+1", "#x", "[b]", "O'Neil", '*a* _b_ $c$ `d` <e> @f \\ {g} "h" -- // i']


def readings_text(series, repeats):
    """`series` maps (profile, series) to (systolic, diastolic): the means, with readings ±1."""
    rows = [
        f"{profile},{number},{systolic + swing},{diastolic},{profile.split('@')[1]}"
        for (profile, number), (systolic, diastolic) in series.items()
        for swing in (1, -1) * (repeats // 2)
    ]
    return "\n".join([HEADER, *rows])


def sni_readings(adult_diastolic=79):
    means = {"70/40@140": (68, 42), "120/80@80": (117, adult_diastolic)}
    return readings_text({(name, one): means[name] for name in means for one in (1, 2)}, 20)


@cache
def record_of(protocol, *options, **files):
    with TemporaryDirectory() as folder, patch.dict(os.environ, SIMBENCH_HOME=folder):
        for option, text in files.items():
            path = Path(folder) / f"{option}.csv"
            path.write_text(text, encoding="utf-8")
            options += (f"--{option}", str(path))
        arguments = ["run", protocol, *options, "--json"]
        result = CliRunner().invoke(root, arguments, catch_exceptions=False)
        with Store() as store:
            return store.load(json.loads(result.stdout)["id"])


def sni_record(adult_diastolic=79):
    return record_of("sni-80601-2-30", readings=sni_readings(adult_diastolic))


def changed(model, **fields):
    return model.model_copy(update=fields)


def on_hardware(record, sensor):
    bench = changed(record.bench, kind="hardware", shape="five-phase", sensor=sensor)
    return changed(record, bench=bench)


def page_texts(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]
