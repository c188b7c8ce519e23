"""Heart rate variability: intervals in, figures out."""

from simbench.ecg.hrv.analysis import HrvResult, analyse_hrv
from simbench.ecg.hrv.intervals import Intervals
from simbench.ecg.hrv.options import HrvOptions

__all__ = ["HrvOptions", "HrvResult", "Intervals", "analyse_hrv"]
