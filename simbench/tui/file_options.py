"""What a user may say about a file. Messages name these as options, and forms as fields."""

import re
from dataclasses import dataclass

from simbench.language import tr
from simbench.tui.wording import say

LABELS = {
    "--rate": tr("Samples a second"),
    "--signal": tr("Signal or column"),
    "--kind": tr("The file holds"),
    "--unit": tr("Unit of intervals"),
    "--normal-only": tr("Normal beats only"),
    "--correct": tr("Mend artefacts"),
    "--detrend-lambda": tr("Detrending λ"),
    "--start-s": tr("HRV from (s)"),
    "--end-s": tr("HRV up to (s)"),
    "--setting": "SYS/DIA",
}
_OPTION = re.compile(rf"(?:simbench hrv (?:\w+ )?)?({'|'.join(LABELS)})(?: HZ)?")


@dataclass(frozen=True)
class WithFieldNames:
    """A message in which each option is called what the forms call it."""

    text: str
    key: str = ""
    """That opens the form."""

    def __format__(self, _spec: str) -> str:
        def label(option: re.Match[str]) -> str:
            return f"“{say(LABELS[option[1]])}”" + (f" ({self.key})" if self.key else "")

        return say(self.text, lambda words: _OPTION.sub(label, words))
