"""One study, written as people save it."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from drivers.errors import InputError
from evaluation.studies import gauge_rr
from service.studies.sheets import read_sheet
from tests.service.findings import MARKUP

NAMES = ["Anna", "Ben"]
RANDOM = np.random.default_rng(0)
VALUES = RANDOM.normal(20, 0.01, (4, 1, 1)) + RANDOM.normal(0, 0.001, (4, 2, 3))
VALUES = (VALUES + np.array([[0], [0.002]])).round(4)
PARTS, OPERATORS, TRIALS = np.indices(VALUES.shape).reshape(3, -1).tolist()
EXPECTED = vars(gauge_rr(VALUES.ravel(), PARTS, OPERATORS).variances)

LONG = [
    [p + 1, NAMES[o], t + 1, VALUES[p, o, t].item()]
    for p, o, t in zip(PARTS, OPERATORS, TRIALS, strict=True)
]
BY_PART = [[p + 1, *VALUES[p].ravel().tolist()] for p in range(4)]


def aiag_form(first, label):
    for o, name in enumerate(NAMES):
        for t in range(3):
            yield [*first(name, t), *VALUES[:, o, t].tolist(), VALUES[:, o, t].mean().item()]
        yield [*label, "Average", *VALUES[:, o].mean(axis=1).tolist()]
        yield [*label, "Range", *np.ptp(VALUES[:, o], axis=1).tolist()]


SHEETS = {
    "long": [["part", "operator", "trial", "value"], *LONG],
    "long, with titles and other words": [
        ["Gauge study"],
        ["Part:", "Shaft"],
        ["Operator:", "all"],
        [],
        ["Sample No.", "Appraiser", "Replicate", "Diameter (mm)", "Remark"],
        *([*row, "ok"] for row in LONG),
    ],
    "long, with no trials": [["Messwert", "Prüfer", "Teil"], *([v, o, p] for p, o, _, v in LONG)],
    "the form, operators by parts": [
        ["Appraiser", "Trial", 1, 2, 3, 4, "Average"],
        *aiag_form(lambda name, t: [name * (t == 0), t + 1], [""]),
    ],
    "the form, with a heading over the parts": [
        ["Appraiser", "Trial #", "PART", "", "", "", "AVERAGE"],
        ["", "", 1, 2, 3, 4],
        *aiag_form(lambda name, t: [name, t + 1], [""]),
    ],
    "the form, with operator and trial in one column": [
        ["Appraiser/Trial #", "Part 1", "Part 2", "Part 3", "Part 4", "Average"],
        *aiag_form(lambda name, t: [f"{name * (t == 0)} {t + 1}"], []),
    ],
    "a column for each trial": [
        ["Operator", "Part", "Trial 1", "Trial 2", "Trial 3", "Range"],
        *([n, p, *VALUES[p, o].tolist(), 0] for o, n in enumerate(NAMES) for p in range(4)),
    ],
    "a column for each operator": [
        ["Part", "Trial", *NAMES],
        *([p, t, *VALUES[p, :, t].tolist()] for p in range(4) for t in range(3)),
    ],
    "a column for each operator and trial": [
        ["Part", "A1", "A2", "A3", "B1", "B2", "B3"],
        *BY_PART,
    ],
    "the same in words": [
        ["Part", *(f"Operator {o} trial {t}" for o in (1, 2) for t in (1, 2, 3))],
        *BY_PART,
    ],
    "operators above the headings": [
        ["", "Anna", "", "", "Ben"],
        ["Part", *["Trial 1", "Trial 2", "Trial 3"] * 2],
        *BY_PART,
    ],
    "trials below the headings": [
        ["Part", "Operator A", "", "", "Operator B"],
        ["", 1, 2, 3, 1, 2, 3],
        *BY_PART,
    ],
    "numbered operators": [
        ["Part", "Operator 1", "", "", "Operator 2"],
        ["", *[1, 2, 3] * 2],
        *BY_PART,
    ],
}


def save(path, rows, style="comma"):
    if style == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path := path.with_suffix(".xlsx"))
        return path
    mark, delimiter, encoding = (".", ",", "utf-8") if style == "comma" else (",", ";", "cp1252")
    width = max(map(len, rows)) * (style != "comma")

    def text(cell):
        return f"{cell:.4f}".replace(".", mark) if isinstance(cell, float) else str(cell)

    lines = (delimiter.join([*map(text, row)] + [""] * (width - len(row))) for row in rows)
    path.write_bytes("\r\n".join([*lines, ""]).encode(encoding))
    return path


@pytest.mark.parametrize("style", ["comma", "german", "workbook"])
@pytest.mark.parametrize("layout", SHEETS)
def test_every_layout_gives_the_same_study(gaugeline, tmp_path, layout, style):
    path = save(tmp_path / "study.csv", SHEETS[layout], style)
    found = gaugeline("study", "grr", path, "--tolerance", 0.2, "--json").json
    assert found["variances"] == approx(EXPECTED)
    assert (len(found["parts"]), len(found["operators"]), found["trials"]) == (4, 2, 3)


@pytest.mark.parametrize("layout", SHEETS)
def test_an_operator_named_max_is_not_taken_for_a_summary(tmp_path, layout):
    path = save(tmp_path / "study.csv", SHEETS[layout])
    path.write_bytes(path.read_bytes().replace(b"Ben", b"Max"))
    (series,) = read_sheet(path).series
    assert sorted(series.values) == sorted(VALUES.ravel())
    assert len({reading.operator for reading in series.readings} - {""}) == 2


def test_min_and_max_together_are_summaries(tmp_path):
    rows = [*SHEETS["a column for each trial"], ["Min", "", 1, 1, 1], ["Max", "", 9, 9, 9]]
    (series,) = read_sheet(save(tmp_path / "study.csv", rows)).series
    assert sorted(series.values) == sorted(VALUES.ravel())


def test_a_column_for_each_characteristic_gives_a_study_of_each(gaugeline, tmp_path):
    rows = [["part", "operator", "trial", "bore", "length"], *([*r, 2 * r[3]] for r in LONG)]
    path = save(tmp_path / "two.csv", rows)
    assert len(gaugeline("study", "grr", path, "--json").out.splitlines()) == 2
    assert "--characteristic" in gaugeline("study", "grr", path, "--tolerance", 1).err
    length = gaugeline("study", "grr", path, "--characteristic", "length", "--json").json
    assert length["variances"]["part"] == approx(4 * EXPECTED["part"])


def test_an_automatic_gauge_has_no_operator(gaugeline, tmp_path):
    path = save(tmp_path / "a.csv", [["Part", *(f"Run {n}" for n in range(6))], *BY_PART])
    found = gaugeline("study", "grr", path, "--json").json
    assert found["variances"]["repeatability"] == approx(VALUES.reshape(4, 6).var(1, ddof=1).mean())
    assert (found["operators"], found["variances"]["operator"]) == ([], 0)


@pytest.mark.parametrize(
    "rows",
    [
        [[each] for each in VALUES[0].ravel().tolist()],
        [["Ø20 master"], *([each] for each in VALUES[0].ravel().tolist())],
        [["No.", "Value"], *([n, each] for n, each in enumerate(VALUES[0].ravel().tolist()))],
    ],
)
@pytest.mark.parametrize("style", ["comma", "german"])
def test_one_master(gaugeline, tmp_path, rows, style):
    path = save(tmp_path / "master.csv", rows, style)
    found = gaugeline("study", "type1", path, "--reference", 20, "--tolerance", 0.1, "--json").json
    assert found["bias"] == approx(VALUES[0].mean() - 20)
    assert found["cg"] == approx(0.02 / 6 / VALUES[0].std(ddof=1))


def test_linearity_takes_its_references_from_the_file_or_from_flags(gaugeline, tmp_path):
    references = [19.99, 20.0, 20.01, 20.02]
    wide = [
        ["Reference", *range(1, 7)],
        *([r, *row[1:]] for r, row in zip(references, BY_PART, strict=True)),
    ]
    flags = [f"--reference={part}={value}" for part, value in enumerate(references, 1)]
    stated = gaugeline("study", "linearity", save(tmp_path / "a.csv", wide), "--json").json
    path = save(tmp_path / "b.csv", SHEETS["long"])
    assert gaugeline("study", "linearity", path, *flags, "--json").json["slope"] == stated["slope"]
    assert "--reference 4=R" in gaugeline("study", "linearity", path, *flags[:3]).err


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([*SHEETS["long"], [4, "Ben", 4, "#N/A"]], "line 26: '#N/A' is not a number"),
        ([*SHEETS["long"], LONG[0]], "line 26: trial 1 of this part and operator is on line 2 too"),
        ([*SHEETS["long"], [4, "Ben", 4, 20, 1]], "line 26: '1' is in a column with no heading"),
        (LONG, "no row names the columns"),
        (SHEETS["long"][:-3], "unbalanced"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_cause(gaugeline, tmp_path, rows, cause):
    run = gaugeline("study", "grr", save(tmp_path / "bad.csv", rows))
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_an_empty_cell_is_named(gaugeline, tmp_path):
    rows = [*SHEETS["long"][:-1], LONG[-1][:3]]
    run = gaugeline("study", "grr", save(tmp_path / "a.csv", rows), "--tolerance", 1)
    assert (run.status, "line 25 has no reading" in run.err, "unbalanced" in run.out) == (
        1,
        True,
        True,
    )


@pytest.mark.parametrize("command", ["grr", "type1", "bias", "linearity"])
def test_each_study_has_a_plot_and_a_report_in_which_text_stays_text(gaugeline, tmp_path, command):
    name, one = f"{MARKUP} $x^$", command in ("type1", "bias")
    rows = [[p, o, t, v, 20 + p / 100] for p, o, t, v in LONG if p == 1 or not one]
    path = save(tmp_path / "a.csv", [["part", "operator", "trial", name, "ref"], *rows], "workbook")
    files = "--plot", tmp_path / "a.svg", "--report", tmp_path / "a.html"
    run = gaugeline("study", command, path, *["--tolerance", 1] * (command == "type1"), *files)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert run.status in (0, 1) and "<svg" in (tmp_path / "a.svg").read_text("utf-8")
    assert "&lt;img src=x" in page and "<img src=x" not in page and "data:image/png" in page


WORDS = [
    "part",
    "operator",
    "trial",
    "value",
    "reference",
    "A1",
    "Average",
    "",
    "1",
    "2,5",
    "1e999",
]


@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=8))
def test_any_sheet_gives_readings_or_a_refusal(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text("\n".join(map(";".join, rows)), "utf-8")
    try:
        assert all(np.isfinite(series.values).all() for series in read_sheet(path).series)
    except InputError as error:
        assert "fuzz.csv" in str(error)
