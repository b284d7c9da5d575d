"""One evaluation, the same for a worker and for the matching command."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field

from evaluation.decision import Check, Decision, Unevaluated, Verdict
from gaugeline_client.messages import Json


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """`found` is what was measured. `reason` explains a verdict that the checks alone do not.

    `plot_data` is the thinned data that the kind's plot draws. All of it is finite JSON.
    """

    found: Json
    verdict: Verdict = "undecided"
    checks: Sequence[Check] = ()
    unevaluated: Sequence[Unevaluated] = ()
    reason: str | None = None
    warnings: Sequence[str] = ()
    plot_data: Json = field(default_factory=dict)
    judged: bool = True

    @classmethod
    def of(
        cls, decision: Decision, found: Json, warnings: Iterable[str], plot_data: Json
    ) -> "Outcome":
        return cls(
            found=found,
            verdict=decision.verdict,
            checks=decision.checks,
            unevaluated=decision.unevaluated,
            reason=decision.reason,
            warnings=list(dict.fromkeys([*warnings, *decision.warnings])),
            plot_data=plot_data,
        )

    @property
    def values(self) -> Json:
        """What the command prints, and a result stores."""
        if not self.judged:
            return {**self.found, "warnings": list(self.warnings)}
        return {
            **self.found,
            "checks": [asdict(check) for check in self.checks],
            "unevaluated": [asdict(missing) for missing in self.unevaluated],
            "verdict": self.verdict,
            "reason": self.reason,
            "warnings": list(self.warnings),
        }
