"""The accuracy of a center-finder: its links' grade, its closing link and its yield."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from evaluation.chains.chain import GRADE_UNITS, Chain
from evaluation.chains.direct import coarsest_grade, grades_of, tolerance_units
from evaluation.chains.inverse import Band, Closing, closing_link, expected_extremes
from evaluation.chains.monte_carlo import Sample, Scatter, simulate
from evaluation.chains.supports import Resultants, resultants, shift_per_resultant
from evaluation.errors import EvaluationError


@dataclass(frozen=True)
class GradeVerdict:
    """One grade, which passes if the vector sum of (max, min, mean) is within the tolerance.

    `extremes` are those that a sample of this size has on average, so the verdict does not
    depend on the seed.
    """

    grade: int | None
    closing: Closing
    extremes: Band
    resultants: Resultants
    passes: bool


@dataclass(frozen=True)
class Trial(GradeVerdict):
    """The devices that were simulated at that grade."""

    sample: Sample


@dataclass(frozen=True)
class Accuracy:
    """`made` is the trial at the grade that the links are made to, and `scatter` is its own.

    `units` and the grades are None where every link has its own limits, and `relaxed_grade` also
    where no grade passes. `trials` runs from IT5 to beyond the relaxed grade.
    """

    units: float | None
    grade: int | None
    relaxed_grade: int | None
    made: Trial
    trials: tuple[Trial, ...]
    scatter: Scatter
    warnings: tuple[str, ...]


def analyse_chain(chain: Chain, samples: int = 10_000, seed: int = 1) -> Accuracy:
    """Solve the direct and the inverse task. The same seed always gives the same answer."""
    if not 100 <= samples <= 10**9:
        raise EvaluationError(f"samples must be from 100 to 1,000,000,000, not {samples}")
    if seed < 0:
        raise EvaluationError(f"the seed must not be negative, as {seed} is")
    units, made = tolerance_units(chain), _grade_made(chain)
    verdicts = list(_verdicts(chain, made, samples))
    shown = [verdict.grade for verdict in verdicts].index(made)
    found, scatter = simulate(
        chain, [verdict.closing for verdict in verdicts], shown, samples, seed
    )
    trials = [Trial(**vars(r), sample=sample) for r, sample in zip(verdicts, found, strict=True)]
    return Accuracy(
        units=units,
        grade=coarsest_grade(chain),
        relaxed_grade=next((trial.grade for trial in reversed(trials) if trial.passes), None),
        made=trials[shown],
        trials=tuple(trials),
        scatter=scatter,
        warnings=tuple(_warnings(chain, units, trials[shown])),
    )


def centring_uncertainty(chain: Chain) -> float:
    """The standard uncertainty of the centre that the device finds, along any one direction."""
    support = closing_link(chain, _grade_made(chain)).standard_deviation
    return shift_per_resultant(chain.supports) * math.sqrt(chain.supports / 2) * support


def _grade_made(chain: Chain) -> int | None:
    grade = coarsest_grade(chain)
    return grade and (chain.made_to_grade or grade)


def _verdicts(chain: Chain, made: int | None, samples: int) -> Iterator[GradeVerdict]:
    """From IT5 until a grade fails, and at least as far as the one that is made."""
    for grade in grades_of(chain) if made else [None]:
        closing = closing_link(chain, grade)
        extremes = expected_extremes(closing, samples)
        sums = resultants(chain.supports, extremes.lower, closing.middle, extremes.upper)
        passes = sums.max_min_mean <= chain.closing_tolerance
        yield GradeVerdict(grade, closing, extremes, sums, passes)
        if not passes and (grade or 0) >= (made or 0):
            return


def _warnings(chain: Chain, units: float | None, made: Trial) -> Iterator[str]:
    if units is not None and units <= 0:
        yield "the links with their own limits leave none of the closing tolerance for the rest"
    elif units is not None and units < GRADE_UNITS[5]:
        yield f"{units:.2f} tolerance units are fewer than the 7 of IT5, the finest grade given"
    worst = made.closing.worst_case.tolerance
    if worst > chain.closing_tolerance * (1 + 1e-9):
        yield (
            f"the worst case, {worst:.4f} mm, exceeds the closing tolerance "
            f"of {chain.closing_tolerance:g} mm"
        )
    if made.passes and (failed := made.sample.devices - made.sample.conforming):
        yield (
            f"the vector-sum rule is met, but {failed:,} of {made.sample.devices:,} devices "
            "are out of tolerance"
        )
