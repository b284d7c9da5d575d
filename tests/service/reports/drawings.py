"""The finding of a whole drawing, with known values."""

from dataclasses import asdict

from evaluation.decision import Contribution, Estimate, Limits, judge, overall
from gaugeline_client.messages import Characteristic, Finding, Unevaluated

BUDGET = (Contribution("probing", 0.0009), Contribution("temperature", 0.0004))
# Balloon, type, modifier, feature, datums, nominal, lower, upper, and a good part's value.
SHAFT = [
    ("1", "size", "envelope GN", "left", None, 20, None, 20, 19.9931),
    ("1", "size", "envelope LP", "left", None, 20, 19.979, None, 19.9872),
    ("2", "size", "GG", "body", None, 30, 29.95, 30.05, 30.0123),
    ("3", "roundness", None, "body", None, None, None, 0.02, 0.0061),
    ("4", "cylindricity", None, "body", None, None, None, 0.03, 0.0094),
    ("5", "coaxiality", None, "body", "A-B", None, None, 0.05, 0.0212),
    ("6", "circular_runout", None, "body", "A-B", None, None, 0.06, 0.0255),
    ("7", "total_runout", None, "body", "A-B", None, None, 0.08, 0.0291),
    ("8", "position", "M", "hole-1, hole-2", "C|A-B|D(M)", None, None, 0.2, -0.0102),
    ("9", "flatness", None, "end", None, None, None, 0.02, 0.0043),
    ("10", "parallelism", None, "end", "C", None, None, 0.03, 0.0087),
    ("11", "distance", None, "end", None, 20, 19.95, 20.1, 20.0214),
    ("12", "coaxiality", "M", "body", "A(M)", None, None, 0.04, 0.0075),
    ("13", "cone_angle", None, "taper", None, 30, 29.9, 30.1, 30.0312),
    ("14", "straightness", "axis", "body", None, None, None, 0.02, 0.0031),
    ("15", "perpendicularity", None, "end", "A", None, None, 0.03, 0.0116),
    ("16", "concentricity", None, "neck", "A", None, None, 0.05, 0.0138),
]


def shaft(values=None, unit="mm", label="Left journal"):
    """`values` replaces the good ones, by balloon. Text is the cause why there is none."""
    checks, unevaluated = [], []
    for balloon, type, modifier, feature, datums, nominal, lower, upper, good in SHAFT:
        value, name = (values or {}).get(balloon, good), f"{balloon} {modifier or type}"
        said = {"balloon": balloon, "type": type, "modifier": modifier, "feature": feature}
        said |= {"datums": datums, "nominal": nominal, "label": label if balloon == "1" else None}
        said["unit"] = "°" if type == "cone_angle" else "mm"
        if isinstance(value, str):
            unevaluated.append(
                Unevaluated(name=name, cause=value, lower=lower, upper=upper, **said)
            )
        else:
            found = Estimate(value, value - 0.0012, value + 0.002, BUDGET)
            checks.append(Characteristic(**asdict(judge(name, found, Limits(lower, upper))) | said))
    balloons = [{"balloon": balloon} for balloon in dict.fromkeys(row[0] for row in SHAFT)]
    balloons[7]["members"] = {"hole-1": -0.0102, "hole-2": -0.0311}
    balloons[10]["to"] = "shoulder"
    balloons[11] |= {"without_modifiers": 0.0431, "shift": {"distance": 0.0052}}
    return Finding(
        verdict=overall([*(check.verdict for check in checks), *["undecided"] * len(unevaluated)]),
        values={"standard": "ISO", "unit": unit, "drawing": "4711-B", "balloons": balloons},
        checks=checks,
        unevaluated=unevaluated,
    )
