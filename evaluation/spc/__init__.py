"""Statistical process control: charts, capability and drift."""

from evaluation.decision import Limits
from evaluation.spc.study import study_process

__all__ = ["Limits", "study_process"]
