"""Every cut's dimension for one blank: computed, rounded, and then verified."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from evaluation.arrays import Floats
from evaluation.errors import EvaluationError
from evaluation.process.allowances import Allowance, Placing, place_part, split
from evaluation.process.chart import Chart, Dimension
from evaluation.process.graph import Graph, cut_sizes, graph_of
from evaluation.process.programme import Shortfall, redistribute, shortfalls
from evaluation.process.requirements import Requirements, requirements_of
from evaluation.process.tolerances import NOISE, adjust_tolerances, round_limits, tightest_steps
from evaluation.process.verifier import Verification, verify_process

Method = Literal["general allowances", "redistributed", "given"]


@dataclass(frozen=True)
class Process:
    """A blank that yields the part has `cuts` and their `verification`; any other, `shortfalls`.

    `allowances` is by finished face. `correction` is how far the part was moved to the right.
    """

    method: Method
    allowances: dict[int, Allowance]
    correction: float | None = None
    cuts: dict[str, Dimension] = field(default_factory=dict)
    verification: Verification | None = None
    shortfalls: tuple[Shortfall, ...] = ()

    @property
    def accepted(self) -> bool:
        return self.verification is not None and not self.verification.faults


def dimension_process(chart: Chart) -> Process:
    """Dimension the cuts from the general allowances, and redistribute if that does not verify.

    Raises EvaluationError for an invalid chart. A blank that is too small is not an error.
    """
    graph = graph_of(chart)
    requirements = requirements_of(chart, graph)
    placing = place_part(chart, graph, requirements)
    tolerances = adjust_tolerances(chart, graph, requirements, placing)
    tightest = tightest_steps(chart, requirements)

    means = _means(chart, graph, requirements, placing, tolerances)
    least, greatest = round_limits(chart, requirements, means, tolerances)
    cuts = dict(_into_the_metal(chart, graph, least, greatest))
    verification = verify_process(chart, cuts)
    if (greatest - least >= tightest).all() and not verification.faults:
        # A general allowance's error is an upper bound, so a blank that it calls short may do.
        if not all(allowance.split for allowance in placing.allowances.values()):
            return _as_verified("redistributed", chart, graph, cuts, verification)
        return Process(
            "general allowances", placing.allowances, placing.correction, cuts, verification
        )

    step = chart.resolution
    handbook = np.floor([(cut.handbook + NOISE) / step for cut in chart.cuts])
    widest = np.maximum(np.minimum(np.round(tolerances / step), handbook), tightest)
    limits = redistribute(chart, graph, requirements, tightest, widest)
    if limits is None:
        lacking = shortfalls(graph, requirements, placing, step, tightest)
        return Process(
            "general allowances", placing.allowances, placing.correction, shortfalls=lacking
        )
    cuts = dict(_into_the_metal(chart, graph, *limits))
    verification = verify_process(chart, cuts)
    if verification.faults:
        raise EvaluationError(f"the dimensions found do not verify: {verification.faults[0]}")
    return _as_verified("redistributed", chart, graph, cuts, verification)


def review_process(chart: Chart) -> Process:
    """Verify the dimensions that the chart's cuts carry."""
    cuts = {cut.name: cut.dimension for cut in chart.cuts if cut.dimension}
    return _as_verified("given", chart, graph_of(chart), cuts, verify_process(chart, cuts))


def _means(
    chart: Chart, graph: Graph, requirements: Requirements, placing: Placing, tolerances: Floats
) -> Floats:
    """Build each surface back from its finished face. The cut on a raw face takes what is left."""
    places = dict(placing.places)
    all_errors = requirements.errors(tolerances)
    for face, surface in graph.surfaces.items():
        errors = [all_errors[requirements.allowance_rows[cut]] for cut in surface.cuts]
        stock = placing.allowances.get(face)
        minimum = min(stock.minimum, stock.mean - sum(errors) / 2) if stock else 0.0
        shares = split(minimum, [chart.cuts[cut].required for cut in surface.cuts])
        for i in reversed(range(surface.raw, len(surface.cuts))):
            depth = surface.advance * (shares[i] + errors[i] / 2)
            places[surface.faces[i]] = places[surface.faces[i + 1]] - depth
    return cut_sizes(chart, places)


def _into_the_metal(
    chart: Chart, graph: Graph, least: Floats, greatest: Floats
) -> Iterator[tuple[str, Dimension]]:
    """The nominal is the limit that the tool reaches first, so cutting on stays in tolerance."""
    advance = {face: s.advance for s in graph.surfaces.values() for face in s.faces}
    for cut, low, high in zip(chart.cuts, least.tolist(), greatest.tolist(), strict=True):
        nominal = low if advance[cut.makes] * (cut.makes - cut.base) > 0 else high
        steps = (nominal, high - nominal, low - nominal)
        yield cut.name, Dimension(*(round(count * chart.resolution, 10) for count in steps))


def _as_verified(
    method: Method,
    chart: Chart,
    graph: Graph,
    cuts: dict[str, Dimension],
    verification: Verification,
) -> Process:
    """The general allowances as these dimensions leave them."""
    allowances = {}
    for face, span in verification.stock.items():
        taken = [chart.cuts[index] for index in graph.surfaces[face].cuts]
        allowances[face] = Allowance(
            error=span.maximum - span.minimum,
            mean=span.mean,
            minimum=span.minimum,
            required=sum(cut.required for cut in taken),
            split={cut.name: verification.allowances[cut.name].minimum for cut in taken},
        )
    return Process(method, allowances, None, cuts, verification)
