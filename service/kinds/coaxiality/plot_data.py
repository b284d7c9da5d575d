"""What is kept of a gauged part to draw it: its points as the gauge sees them."""

import numpy as np

from evaluation.fitting.cloud import cylindrical
from evaluation.gauge.characteristics import VirtualGauge
from evaluation.gauge.reading import Reading
from evaluation.part import MeasuredPart
from gaugeline_client.messages import Json
from service.plotting.thinning import keep_extremes, rounded

_POINTS = 2400


def plot_data_of(reading: Reading, part: MeasuredPart, gauge: VirtualGauge) -> Json:
    """`beyond` is each point's radius less the virtual one. `contacts` index the points kept."""
    plot_data: dict[str, object] = {
        "picture": "gauge",
        "side": gauge.side,
        "limit_equivalent_size": reading.size,
    }
    virtual = {"datum": gauge.datum_mmvs, "feature": gauge.feature_mmvs}
    for name, feature in part.items():
        radius, angle, height = cylindrical(feature.points, reading.point, reading.direction)
        contacts = np.array([c.index for c in reading.contacts if c.on == name], np.intp)
        kept = np.union1d(keep_extremes(radius, _POINTS), contacts)
        plot_data[name] = {
            "mmvs": virtual[name],
            "angle": rounded(angle[kept], 3),
            "height": rounded(height[kept], 2),
            "beyond": rounded(radius[kept] - virtual[name] / 2, 6),
            "contacts": np.searchsorted(kept, contacts).tolist(),
        }
    return plot_data
