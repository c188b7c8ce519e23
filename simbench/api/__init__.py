"""What `import simbench` offers to scripts."""

from simbench.api.bench import Bench, Reading, open_bench
from simbench.api.results import Result, judge_readings, load_result
from simbench.errors import HardwareError, InputError, Interrupted, PoorFit, SimbenchError

__all__ = [
    "Bench",
    "HardwareError",
    "InputError",
    "Interrupted",
    "PoorFit",
    "Reading",
    "Result",
    "SimbenchError",
    "judge_readings",
    "load_result",
    "open_bench",
]
