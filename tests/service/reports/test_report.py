import re

import pytest
from PIL import Image

from acquisition.orders import Order
from acquisition.wire import header_of
from service import jobs
from service.messages import Finding
from service.store.folder import DataFolder
from tests.line import sleeve
from tests.service.findings import MARKUP, add, capture, check, finding
from tests.service.reports.drawings import shaft

PLAN = {
    "kind": "global_sizes",
    "instrument": "roundness",
    "side": "hole",
    "limits": {"GX": [50.9, 51.1]},
}
LETTERHEAD = """
[report]
company = "Example Ltd"
address = "Foundry Road"
logo = "logo.jpg"
certificates.cmm = [
    { number = "K-1", calibrated = 2020-01-01, due = 2020-12-31 },
    { number = "K-2", calibrated = 2021-01-01, due = 2021-12-31 },
    { number = "K-3", calibrated = 2999-01-01, due = 2999-12-31 },
]
"""


def test_the_first_page_is_the_whole_answer(store, report, tmp_path):
    Image.new("RGB", (40, 20), "navy").save(tmp_path / "logo.jpg")
    with (tmp_path / "station.toml").open("a", encoding="utf-8") as file:
        file.write(LETTERHEAD)
    tags = {"operator": "op-3", "batch": "B17", "order": "PO-9"}
    noted = {"temperature": 21.3, "mpe": 0.002}
    found = shaft({"12": 0.0975, "3": 0.019, "9": "no points of end"})
    add(store, capture("7", "shaft", "cmm", tags=tags, details=noted), found)
    text, pictures = report("--serial", "7")
    assert pictures == 1 and re.search(r"Page 1 of [^1]", text) is None
    assert re.search(r"^Example Ltd Foundry Road Inspection report shaft, serial 7 \W*FAIL", text)
    for fact in (
        "Drawing and revision 4711-B",
        "Batch B17",
        "Inspector op-3",
        "Order PO-9",
        "Instrument cmm, MPE 2 µm",
        "Calibration certificate K-2 of 2021-01-01, due 2021-12-31",
        "calibration was due on 2021-12-31",
        "Temperature 21.3 °C, not corrected",
        "Decision rule guard band",
        "1 Left journal",
        "Balloon 3 undecided: a limit lies within the interval",
        "Balloon 9 not evaluated: no points of end",
    ):
        assert fact in text
    for row in (
        r"11 Distance end to shoulder 20.0000 20.1000 19.9500 20.0214( mm)? \+0.0214 ± 0.0020 "
        r"20.0202 to 20.0234 \W*PASS",
        r"9 Flatness end ≤ 0.0200 \W*NOT EVALUATED 10 Parallelism",
        r"12 Coaxiality \(M\) body to A\(M\), 0.0431 without modifiers, datum shift 0.0052 "
        r"≤ 0.0400 0.0975( mm)? ± 0.0020 0.0963 to 0.0995 \W*FAIL",
    ):
        assert re.search(row, text)


def test_plots_budgets_and_origin_follow_only_when_asked_for(store, report):
    measured = sleeve("0042", diameter=51.0123)
    result = store.add(header_of(measured), "global_sizes", PLAN, *jobs.evaluate(PLAN, measured))
    text, pictures = report("--serial", "0042")
    assert re.search(r"Diameter GX maximum inscribed 51.0000 51.1000 50.9000 51.0123", text)
    assert "ring Ø44.9550" in text
    assert (pictures, "Of variance" in text, measured.id in text) == (0, False, False)
    text, pictures = report("--serial", "0042", "--full")
    assert f"Of variance {result.checks[0].budget[0].source}" in text
    assert (pictures, measured.id in text) == (1, True)


def test_a_correction_stands_above_the_values(store, report):
    measured = capture("7")
    add(store, measured, 51.1234)
    add(store, measured, 51.0222, revision=1)
    top, rest = report("--serial", "7")[0].split("Drawing and revision")
    assert re.search(r"PASS ?corrected Corrected: result 1 \(FAIL\)", top)
    assert re.search(r"51.0222.*SUPERSEDED Was fail: Diameter GX 51.1234", rest)


def test_a_void_result_is_no_pass(store, report):
    store.void(add(store, capture("7"), 51.015).id, "wrong ring", "op-3")
    top, rest = report("--serial", "7")[0].split("Drawing and revision")
    assert re.search(r"serial 7 \W*VOID.*Withdrawn: result 1 .* by op-3 .*wrong ring", top)
    assert "51.0150" in rest and "PASS" not in rest


def test_the_worst_part_of_a_serial_is_at_the_top(store, report):
    add(store, capture("7", part="axle"), 51.015)
    add(store, capture("7"), 51.1)
    text, _ = report("--serial", "7")
    assert re.search(r"Serial 7 \W*FAIL ?1 of 2 parts", text)
    assert re.search(r"sleeve, serial 7 \W*FAIL.*axle, serial 7 \W*PASS", text)
    assert "FAIL" not in report("--serial", "7", "--part", "axle")[0]


def test_a_batch_counts_each_piece_once(store, report):
    for serial, value in (("1", 51.01), ("2", 51.1), ("2", 51.02), ("3", 51.06), ("4", 51.015)):
        last = add(store, capture(serial, tags={"batch": "B17"}), value)
    store.void(last.id, "dropped", "op-3")
    add(store, capture("5", tags={"batch": "B18"}), 51.2)
    text, _ = report("--tag", "batch=B17")
    assert re.search(r"Batch B17 \W*FAIL ?1 of 4 parts A result was withdrawn: sleeve 4", text)
    assert "Parts measured 4 Passed 1 Failed 1 Others 1 void, 1 retested" in text
    assert re.search(r"GX 51 to 51.03 mm 3 51.0100 51.0300 51.0600 0.02646 \W*1 FAIL", text)
    assert "Diameter GX 51.0600, limits 51 to 51.03" in text and "51.2" not in text


def test_a_batch_shows_what_the_instrument_noted_of_a_piece_that_passed(store, report):
    add(store, capture("7", details={"warnings": ["it holds the same points as 6"]}), 51.015)
    assert re.search(r"PASS\W*it holds the same points as 6", report("--part", "sleeve")[0])


def test_markup_stays_text_and_bulk_breaks_no_page(store, report):
    checks = [check(51.015, name=f"<b>{n}") for n in range(120)]
    values = {"rows": [{f"column {c}": 1.0 for c in range(14)}] * 70, "note": "word " * 3000}
    found = finding(*checks, values=values, warnings=[MARKUP])
    add(store, capture(MARKUP, details={"file": "x" * 9000}, tags={"batch": MARKUP}), found)
    text, pictures = report("--serial", MARKUP, "--full")
    assert f"Warning: {MARKUP}" in text and "<b>119" in text and "first 60 of 70 rows" in text
    assert pictures == 0


def test_a_long_cause_beside_a_long_serial_fits_a_page(store, report):
    add(store, capture("W" * 64), Finding(verdict="error", cause="轴" * 3000))
    assert "Failed 0 Others 1 error" in report("--part", "sleeve")[0]


def test_a_serial_in_another_script_stays_unambiguous(store, report):
    add(store, capture("Ж轴7"), 51.015)
    assert re.search(r"Ж(轴|\[U\+8F74\])7", report("--serial", "Ж轴7")[0])


@pytest.mark.parametrize(
    ("options", "name", "cause"),
    [
        (["--serial", "8"], "report.pdf", "no result for serial '8'"),
        (["--tag", "batch=B1"], "report.pdf", "no result for batch B1"),
        (["--serial", "7"], "report.docx", ".html, .pdf or .xlsx"),
        (["--serial", "7"], "absent/report.pdf", "not a folder"),
        (["--serial", "7", "--plots"], "report.xlsx", "--plots"),
        ([], "report.pdf", "give --serial"),
    ],
)
def test_a_bad_request_writes_nothing(store, gaugeline, tmp_path, options, name, cause):
    add(store, capture("7"), 51.015)
    run = gaugeline("report", tmp_path / "station.toml", *options, "-o", tmp_path / name)
    assert (run.status, cause in run.err) == (2, True)
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("content", [None, b"<svg onload=alert(1)>", b"\x89PNG\r\n\x1a\n\0\0"])
def test_a_logo_that_is_no_picture_is_refused(store, gaugeline, tmp_path, content):
    add(store, capture("7"), 51.015)
    (station := tmp_path / "station.toml").write_text('data_dir = "."\nreport.logo = "logo.png"')
    if content:
        (tmp_path / "logo.png").write_bytes(content)
    run = gaugeline("report", station, "--serial", "7", "-o", tmp_path / "report.html")
    assert (run.status, "report.logo: cannot read" in run.err) == (2, True)


def test_a_report_says_when_a_later_measurement_waits_in_the_backlog(store, report, tmp_path):
    first, second = capture("7"), capture("7")
    with DataFolder(tmp_path).journal() as journal:
        for measured in (first, capture("8"), second):
            journal.append(measured)
    add(store, first, 51.015)
    assert re.search("PROVISIONAL.*has no result yet", report("--serial", "7")[0])
    assert "not in this report: sleeve 8." in report("--part", "sleeve")[0]
    add(store, second, 51.1)
    assert "has no result yet" not in report("--serial", "7")[0]


def test_a_report_says_when_the_part_is_on_the_machine_again(store, report, tmp_path):
    add(store, capture("7"), 51.015)
    with DataFolder(tmp_path).journal() as journal:
        journal.orders.add("cmm", Order("sleeve", "7"))
    assert re.search("PROVISIONAL.*has no result yet", report("--serial", "7")[0])


def test_a_part_without_limits_is_reported_with_its_values(store, report):
    values = {"sizes": {"GG": 51.0123}, "uncertainty": {"GG": 0.002}}
    add(store, capture("7"), Finding(verdict="undecided", values=values))
    text, _ = report("--serial", "7")
    assert re.search(r"GG least squares 51.0123( mm)? ± 0.0020 51.0103 to 51.0143 no limits", text)
