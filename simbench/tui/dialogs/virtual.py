"""Choosing the virtual monitor, its fault, and who reads it."""

from simbench.language import tr
from simbench.tui.dialogs.base import FormDialog
from simbench.tui.station import Setup
from simbench.tui.widgets.form import Field, Form
from simbench.virtual.designs import FAULTS, MONITORS, monitor_faults

_MONITORS = {
    "medium": tr("medium: deflates at a usual rate"),
    "fast": tr("fast: deflates quickly"),
    "slow": tr("slow: deflates slowly"),
    "inflating": tr("inflating: measures on the way up"),
    "stepped": tr("stepped: deflates in steps"),
    "curve-fit": tr("curve-fit: fits a curve to the pulses"),
    "slope": tr("slope: looks for the steepest flanks"),
}
_FAULTS = {
    "offset": tr("reads too high (mmHg)"),
    "drift": tr("drifts (mmHg a reading)"),
    "gain": tr("wrong gain (%)"),
    "leak": tr("leaks (mmHg a minute)"),
    "stuck-relief": tr("relief valve stuck"),
    "slow-exhaust": tr("slow exhaust (s)"),
    "hold": tr("stays inflated (s)"),
}


def virtual_bench_dialog(setup: Setup) -> FormDialog[Setup]:
    def read(form: Form) -> Setup:
        values = form.values
        fault = f"{values['fault']}={values['size']}".removesuffix("=")
        faults = (fault,) if values["fault"] else ()
        monitor_faults(faults)
        return Setup(None, values["monitor"], faults, values["speed"], values["answers"])

    fault, _, size = "".join(setup.faults[:1]).partition("=")
    monitors = [(name, _MONITORS.get(name, name)) for name in MONITORS]
    faults = [("", tr("none: a sound monitor")), *((one, _FAULTS.get(one, one)) for one in FAULTS)]
    readers = [(False, tr("I type them, for practice")), (True, tr("the bench enters them"))]
    speeds = [
        (speed, f"{speed:g}×" if speed else "∞") for speed in dict.fromkeys((1, 5, 20, setup.speed))
    ]
    fields = [
        Field("monitor", tr("Monitor"), setup.monitor, monitors),
        Field("fault", tr("Its fault"), fault, faults),
        Field("size", tr("Size of the fault"), size, hint=tr("leave empty for a usual one")),
        Field("answers", tr("Readings"), setup.answers_itself, readers),
        Field("speed", tr("Speed"), setup.speed, speeds),
    ]
    intro = tr("A pump, a cuff and a monitor in the computer. ← → change a choice.")
    return FormDialog(tr("Virtual bench"), fields, read, tr("Use it"), intro)
