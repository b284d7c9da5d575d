"""Statistical process control: charts, capability and drift."""

from evaluation.spc.study import study_process

__all__ = ["study_process"]
