"""One surface's points, and what is fitted to them. Nothing is computed until it is asked for."""

import math
from collections.abc import Collection
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats, Indices
from evaluation.errors import EvaluationError
from evaluation.features.circles import LEAST_ENCLOSED_DEG
from evaluation.features.local_sizes import LocalSizes, measure_sections
from evaluation.features.profile import Profile
from evaluation.features.reference import Reference
from evaluation.features.sections import (
    NO_SECTIONS,
    Frame,
    Section,
    find_layers,
    find_rings,
    find_slices,
    is_one_section,
)
from evaluation.features.short import held_cylinders, is_short_ring, upright_frame
from evaluation.fitting import Criterion, Fit, RoundFit
from evaluation.fitting.features import associate
from evaluation.fitting.placement import (
    Placement,
    Shape,
    place,
)
from evaluation.fitting.results import CRITERIA

Side = Literal["hole", "shaft"]

GLOBAL_SIZES: dict[str, Criterion] = {"GG": "ls", "GN": "mc", "GX": "mi", "GC": "mz"}
ONE_SECTION = "the points are a single section"
NO_RADIUS = "the trace holds deviations only, with no radius"

_TOO_FEW = "so few points fit a perfect shape, whatever the part's form"
# Any three points lie on a circle or a plane, any five on a cylinder, and any six on a cone.
_EXACT_POINTS: dict[Shape, int] = {"circle": 3, "plane": 3, "cylinder": 5, "cone": 6}
_LEANS = (
    "a free cylinder would lean to hide their ovality: "
    "every axis is held along the line of their centres"
)
_TIPS_OVER = "a free circumscribed cylinder would tip over: GN is taken along the axis of GG"


class Feature:
    """Surface points in mm. A cylinder or cone that has one section only is a circle.

    `along` is the rough direction of the axis, or a plane's outward normal. `centre` is a point of
    the axis about which a plane was probed. Without `has_size`, the points show form only.
    """

    def __init__(
        self,
        points: ArrayLike,
        shape: Shape = "cylinder",
        side: Side | None = None,
        along: ArrayLike | None = None,
        centre: Floats | None = None,
        has_size: bool = True,
    ) -> None:
        self.nominal_shape, self.side = shape, side
        self.along, self.centre, self.has_size = along, centre, has_size
        self.points = as_points(points, shape)
        self._fits: dict[Criterion, Fit | EvaluationError] = {}
        self._criteria: set[Criterion] = set()
        self._sections: tuple[list[Section], Floats] | EvaluationError = [], np.empty(0)

    def with_points(self, points: Floats) -> "Feature":
        """The same surface, after a correction."""
        return Feature(
            points, self.nominal_shape, self.side, self.along, self.centre, self.has_size
        )

    @cached_property
    def shape(self) -> Shape:
        revolved = self.nominal_shape in ("cylinder", "cone")
        return "circle" if revolved and is_one_section(self.points) else self.nominal_shape

    @cached_property
    def placement(self) -> Placement:
        return place(self.points, self.shape, self.along)

    @cached_property
    def reference(self) -> Reference:
        return Reference.of(self.fit(), self.centre)

    @cached_property
    def outward(self) -> float:
        """1 where a positive deviation is more material, and -1 where it is less."""
        if self.shape == "plane" and self.along is not None:
            return math.copysign(1.0, self.fit().direction @ np.asarray(self.along, np.float64))
        return -1.0 if self.side == "hole" else 1.0

    def fit(self, criterion: Criterion = "ls") -> Fit:
        """Raises EvaluationError where the points do not define such a fit."""
        if criterion not in self._fits:
            try:
                self._fits[criterion] = self._checked_fit(criterion)
            except EvaluationError as refusal:
                self._fits[criterion] = refusal.with_traceback(None)
        if isinstance(fit := self._fits[criterion], EvaluationError):
            raise fit
        return fit

    def round_fit(self, criterion: Criterion = "ls") -> RoundFit:
        fit = self.fit(criterion)
        if not isinstance(fit, RoundFit):
            raise EvaluationError("a plane has no axis and no diameter")
        return fit

    def form(self, criterion: Criterion = "mz") -> float:
        """Peak to valley of the whole surface."""
        if len(self.points) <= _EXACT_POINTS[self.shape]:
            raise EvaluationError(_TOO_FEW)
        return self.fit(criterion).form

    def size(self, name: str) -> float:
        """A size by its ISO 14405-1 modifier, or a least or greatest one such as "CA min"."""
        if not self.has_size:
            raise EvaluationError(NO_RADIUS)
        if name in GLOBAL_SIZES:
            return self.round_fit(GLOBAL_SIZES[name]).diameter
        if name.startswith("section "):
            return float((np.min if name == "section min" else np.max)(self.section_diameters))
        if name == "CV" and self.shape == "circle":
            raise EvaluationError(ONE_SECTION)
        return self.local_sizes[name]

    def roundness(self, criterion: Criterion = "mz") -> float:
        """Of the worst section."""
        sections = self.sections({criterion})
        if min(s.profile.spacing.distinct for s in sections) <= _EXACT_POINTS["circle"]:
            raise EvaluationError(_TOO_FEW)
        if any(criterion not in section.circles for section in sections):
            raise EvaluationError(f"the points do not define a {CRITERIA[criterion]} reference")
        return max(section.circles[criterion].roundness for section in sections)

    def sections(self, criteria: Collection[Criterion] = ()) -> list[Section]:
        """From one end to the other, each with at least these circles and the least-squares one."""
        if not self._criteria >= {"ls", *criteria}:
            self._criteria |= {"ls", *criteria}
            try:
                self._sections = self._find_sections()
            except EvaluationError as error:
                self._sections = EvaluationError(f"a section cannot be evaluated, as {error}")
        if isinstance(self._sections, EvaluationError):
            raise self._sections
        if not self._sections[0]:
            raise EvaluationError(NO_SECTIONS)
        return self._sections[0]

    @cached_property
    def profiles(self) -> list[Profile]:
        """Empty where the points do not lie in sections. A plane's are the circles probed on it."""
        if self.shape in ("cone", "plane"):
            return self._profiles_about_axis()
        try:
            return [section.profile for section in self.sections()]
        except EvaluationError:
            return []

    @cached_property
    def section_rows(self) -> list[Indices]:
        return [profile.rows for profile in self.profiles]

    @cached_property
    def section_diameters(self) -> Floats:
        """Of each section's least-squares circle. Other clouds are cut into slices for it."""
        if self.profiles:
            return np.array([2 * profile.radii.mean() for profile in self.profiles])
        return np.add(self.round_fit().diameter, 2 * self._slices[:, 0])

    @cached_property
    def median_line(self) -> Floats:
        """The centres of the sections' least-squares circles, from one end to the other."""
        if self.shape != "cone" and self.profiles:
            local = np.array([(*profile.centre, profile.height) for profile in self.profiles])
        else:
            local = self._slices[:, 1:]
        return np.asarray(local @ self.reference.frame.axes + self.reference.frame.origin)

    @cached_property
    def _slices(self) -> Floats:
        """Each slice's radius less the fit's, and its centre's x, y and height about the axis."""
        angles, heights = self.reference.places(self.points)
        radial = self.fit().residuals * math.hypot(1, self.reference.slope)
        terms = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
        count = min(max(len(angles) // 24, 1), 9)
        return np.array(
            [
                (*np.linalg.lstsq(terms[rows], radial[rows], 0.1)[0], heights[rows].mean())
                for rows in self.section_rows or np.array_split(np.argsort(heights), count)
            ]
        )

    @cached_property
    def local_sizes(self) -> LocalSizes:
        sections = self.sections()
        assert isinstance(self._sections, tuple)
        return LocalSizes.of(sections, self._sections[1])

    def _find_sections(self) -> tuple[list[Section], Floats]:
        # One array for all the sections: the system maps it much faster than many small ones.
        room, count = np.empty(4 * len(self.points)), len(self.points)
        slices = find_slices(self.points, self.round_fit(), self.shape == "circle", room[count:])
        return measure_sections(slices, self._criteria, room[:count], self.has_size)

    def _profiles_about_axis(self) -> list[Profile]:
        reference, deviations = self.reference, self.fit().residuals
        angles, positions = reference.places(self.points)
        if reference.flat:
            layers = find_rings(positions)
        else:
            layers = find_layers(self.points, reference.frame, reference.radius)
        profiles = []
        for layer in layers:
            rows = layer[np.argsort(angles[layer], kind="stable")]
            position = float(positions[rows].mean())
            radius = position if reference.flat else reference.radius + reference.slope * position
            radii = radius + deviations[rows]
            profiles.append(Profile(position, np.zeros(2), rows, angles[rows], radii))
        return profiles

    def _checked_fit(self, criterion: Criterion) -> Fit:
        fit = self._cylinder(criterion) if self.shape == "cylinder" else self._free(criterion)
        if criterion == "mc" and isinstance(fit, RoundFit) and fit.arc_deg < LEAST_ENCLOSED_DEG:
            raise EvaluationError(
                f"the points cover only {fit.arc_deg:.0f}°, so what encloses them spans their "
                "chord, and not the feature"
            )
        if criterion != "ls" and not fit.converged:
            raise EvaluationError(f"the {CRITERIA[criterion]} fit did not converge")
        return fit.require_converged()

    def _free(self, criterion: Criterion) -> Fit:
        return associate(self.placement, criterion)

    @cached_property
    def _free_cylinder(self) -> RoundFit:
        fit = self._free("ls")
        assert isinstance(fit, RoundFit)
        return fit

    @cached_property
    def _held_cylinders(self) -> dict[Criterion, RoundFit | EvaluationError]:
        frame = upright_frame(self.points, self._free_cylinder)
        return held_cylinders(self.points, frame, _LEANS) if frame else {}

    def _cylinder(self, criterion: Criterion) -> Fit:
        free = self._free_cylinder
        fit: Fit | EvaluationError | None = self._held_cylinders.get(criterion)
        if fit is None:
            try:
                fit = free if criterion == "ls" else self._within_material(criterion)
            except EvaluationError:
                if criterion != "mc" or not is_short_ring(free):
                    raise
                frame = Frame.along(free.point, free.direction)
                fit = held_cylinders(self.points, frame, _TIPS_OVER)["mc"]
        if isinstance(fit, EvaluationError):
            raise fit
        return fit

    def _within_material(self, criterion: Criterion) -> Fit:
        """Past every point's least-squares distance, it runs through unmeasured material."""
        fit, free = self._free(criterion), self._free_cylinder
        assert isinstance(fit, RoundFit)
        slip = {"mc": -1, "mi": 1}.get(criterion, 0) * (fit.diameter - free.diameter)
        if slip > 2 * free.form + 1e-6:
            raise EvaluationError(
                f"the {CRITERIA[criterion]} cylinder slips into the gaps between the points"
            )
        return fit


def as_points(points: ArrayLike, shape: Shape = "cylinder") -> Floats:
    """An (n, 3) array, from that or from (n, 2)."""
    what = "hole or shaft" if shape in ("circle", "cylinder") else shape
    try:
        given = np.ascontiguousarray(points, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise EvaluationError(f"the points of a {what} must be an array of numbers") from error
    return np.column_stack([given, np.zeros(len(given))]) if given.shape[1:] == (2,) else given


def warm_up_sections() -> None:
    turn = np.arange(60.0)
    Feature(np.column_stack([np.cos(turn), np.sin(turn), turn // 30])).sections(CRITERIA)
