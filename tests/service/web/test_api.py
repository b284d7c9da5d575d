import csv
import io
import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import jsonschema
import pytest
from prometheus_client.parser import text_string_to_metric_families

from acquisition.capture import now
from service.messages import Finding, Tally
from service.store import search
from service.web.routes import downloads
from service.web.views.statistics import statistics_of
from tests.line import ring, wait_for
from tests.service.exports.stored import real_results
from tests.service.findings import MARKUP, add, capture, check, finding
from tests.service.web.reading import walk

SCHEMA = Path(__file__).parents[3] / "docs" / "result.schema.json"


def metrics(web):
    return {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(web.get("/metrics").text)
        for sample in family.samples
    }


def test_pages_of_results_keep_their_conditions_and_miss_nothing(stage, web):
    for n in range(1, 13):
        stage.produce(str(n), 51.015 if n % 2 else 51.1)
    assert walk(web, "/api/results?limit=5") == list(range(1, 13))
    assert walk(web, "/api/results?limit=3&verdict=fail&newest_first=true") == [12, 10, 8, 6, 4, 2]
    assert walk(web, "/api/results?serial=' OR 1=1 --") == []


def test_a_result_is_served_as_published_and_meets_the_stored_schema(stage, web):
    schema = web.get("/api/result.schema.json").json()
    assert schema == json.loads(SCHEMA.read_text()), "renew it from /api/result.schema.json"
    jsonschema.Draft202012Validator.check_schema(schema)
    stored = stage.produce("1", calibration=ring())
    served = web.get(f"/api/results/{stored.id}").json()
    assert served == json.loads(stored.model_dump_json())
    jsonschema.validate(served, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(served | {"verdict": "good"}, schema)
    assert web.get(f"/api/plans/{stored.plan}").json()["limits"] == {"GX": [51.0, 51.03]}


def test_bad_requests_name_their_cause(stage, web):
    plain = stage.produce("1")
    for path, status, cause in (
        ("/api/results?limit=0", 422, "limit"),
        ("/api/results?limit=1001", 422, "limit"),
        (f"/api/results?after={2**70}", 422, "after"),
        ("/api/results?since=2026-01-05T09:30", 422, "timezone"),
        ("/api/results?seral=1", 422, "seral"),
        ("/api/results/nothing", 404, "no such result"),
        (f"/api/results/{plain.id}/picture.png", 404, "no picture"),
        ("/api/plans/nothing", 404, "no such plan"),
        ("/api/statistics", 422, "one part"),
        ("/api/report.pdf?serial=2", 404, "no result"),
        ("/api/export.xls", 422, "csv"),
        ("/history?since=yesterday", 422, "not a date"),
        ("/history?verdict=good", 422, "verdict"),
        (f"/history?before={2**70}", 422, "before"),
        ("/charts?last=1", 422, "last"),
        ("/docs", 404, "Not Found"),
    ):
        answer = web.get(path)
        assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), path


def test_statistics_count_each_capture_once_at_its_current_value(stage, web, monkeypatch):
    monkeypatch.setattr(search, "MAX_PAGE", 2)
    measured = [capture(str(n)) for n in range(5)]
    for each, value in zip(measured, (51.001, 51.010, 51.5, 51.014, 51.020), strict=True):
        add(stage.store, each, value)
    add(stage.store, capture("broken"), Finding(verdict="error", cause="no ring"))
    add(stage.store, capture("other", part="shaft"), 15.0)
    add(stage.store, measured[2], 51.016, revision=1)
    add(stage.store, measured[0], 51.002, revision=1)
    [study] = web.get("/api/statistics?part=sleeve&last=5").json()
    assert study["individuals"]["points"] == [51.010, 51.016, 51.014, 51.020]
    # Mean 51.015; moving ranges 6, 2 and 6 µm; squared deviations 25, 1, 1 and 25 µm².
    assert study["cpk"] == pytest.approx(15 / (3 * (14 / 3) / 1.128), rel=1e-3)
    assert study["pp"] == pytest.approx(30 / (6 * (52 / 3) ** 0.5))
    assert "provisional" in study["cautions"][0]
    assert "1 of the 5 measurements gave no such value." in study["cautions"]


def test_statistics_say_when_the_tolerance_changed(stage, web):
    stage.produce("1")
    stage.produce("2", finding(check(51.016, upper=51.05)))
    [study] = web.get("/api/statistics?part=sleeve").json()
    assert study["upper"] == 51.05
    assert any("tolerance changed" in caution for caution in study["cautions"])


def test_history_searches_by_day_and_pages(stage, web):
    noon = datetime(2026, 1, 5, 12).astimezone()
    for n in range(60):
        stage.produce(f"S{n:02}", time=noon + timedelta(days=n))
    found = web.get("/history?part=sleeve&serial=&since=2026-01-06&until=2026-01-07").text
    assert [f">S{n:02}<" in found for n in range(4)] == [False, True, True, False]
    first, older = web.get("/history").text, web.get("/history?before=11").text
    assert (">S10<" in first, ">S09<" in first, "before=11" in first) == (True, False, True)
    assert (">S10<" in older, ">S09<" in older, "Older" in older) == (False, True, False)


def test_a_results_page_warns_when_it_no_longer_stands(stage, web):
    measured = capture("1", time=datetime(2026, 1, 5, tzinfo=UTC))
    first, second = add(stage.store, measured, 51.015), add(stage.store, measured, 51.1, revision=1)
    assert "SUPERSEDED" in web.get(f"/results/{first.id}").text
    standing = web.get(f"/results/{second.id}").text
    assert "SUPERSEDED" not in standing and "measured again" not in standing
    again = stage.journal("1")
    for path in (f"/results/{second.id}", "/api/report.html?serial=1"):
        assert "has no result yet" in web.get(path).text
    add(stage.store, again, 51.015)
    page = web.get(f"/results/{second.id}").text
    assert "measured again" in page and "has no result yet" not in page


def test_the_pass_of_half_a_file_is_void_on_its_page_and_in_the_statistics(stage, web):
    stage.produce("1", 51.011)
    half = stage.produce("2", 51.02)
    void = {"details": {"supersedes": half.capture_id}, "time": half.time}
    stage.produce("2", Finding(verdict="error", cause="the file grew"), **void)
    stage.produce("2", 51.1, **void)
    page = web.get(f"/results/{half.id}").text
    assert "Void." in page and "VOID" in page and "sheet-head pass" not in page
    [study] = web.get("/api/statistics?part=sleeve").json()
    assert study["individuals"]["points"] == [51.011, 51.1]
    assert len(study["cautions"]) == 1


def test_values_without_limits_are_charted_and_the_page_opens_on_a_drift(stage, web):
    for n in range(30):
        values = {"sizes": {"GX": 0.0, "GG": 51.01 + n * 1e-4}}
        stage.produce(str(n), finding(check(51.01 + n % 2 * 1e-3), values=values))
    checked, free = web.get("/api/statistics?part=sleeve").json()
    assert (checked["name"], checked["stable"], checked["cautions"]) == ("GX", True, [])
    assert (free["name"], free["cpk"], free["drift"]) == ("GG", None, "up")
    assert "<h2>Diameter GG " in web.get("/charts").text
    assert "<h2>Diameter GX " in web.get("/charts?characteristic=GX").text


def test_an_export_is_whole_or_refused(stage, web, monkeypatch):
    for serial in "123":
        stage.produce(serial)
    rows = csv.DictReader(io.StringIO(web.get("/api/export.csv?part=sleeve").text.lstrip("\ufeff")))
    assert [row["serial"] for row in rows] == ["1", "2", "3"]
    assert web.get("/api/export.dfq").content.lstrip(b"\xef\xbb\xbf").startswith(b"K0100")
    assert b"QIFDocument" in web.get("/api/export.qif").content
    monkeypatch.setattr(downloads, "MAX_EXPORT", 2)
    assert "narrow the search" in web.get("/api/export.csv").json()["detail"]


def test_a_serial_does_not_shape_a_downloads_name(stage, web):
    stage.produce(f"../{MARKUP}")
    answer = web.get("/api/report.html", params={"serial": f"../{MARKUP}"})
    assert re.fullmatch(
        r'attachment; filename="[\w-]+\.html"', answer.headers["content-disposition"]
    )


def test_health_and_metrics_follow_the_daemon(stage, web):
    assert web.get("/healthz").json()["healthy"]
    hour_old = {
        "id": "1",
        "time": now() - timedelta(hours=1),
        "artefact": "ring",
        "diameter": 45,
        "uncertainty": 0,
    }
    stage.set("roundness", calibration=hour_old)
    stage.set("cmm", state="offline")
    tally = Tally(
        verdicts={"pass": 3, "error": 1}, latency_sum=2.5, latency_buckets={"1.0": 3, "+Inf": 4}
    )
    stage.fields = {"backlog": 7, "tally": tally}
    wait_for(lambda: metrics(web)["gaugeline_backlog_captures",] == 7)
    found = metrics(web)
    assert found["gaugeline_instrument_state", "cmm", "offline"] == 1
    assert found["gaugeline_instrument_state", "cmm", "idle"] == 0
    assert found["gaugeline_results_total", "error"] == 1
    assert found["gaugeline_latency_seconds_bucket", "1.0"] == 3
    assert found["gaugeline_latency_seconds_count",] == 4
    assert found["gaugeline_calibration_age_seconds", "roundness"] == pytest.approx(3600, abs=60)
    assert web.get("/healthz").status_code == 200

    stage.fields = {"backlog": 7, "workers": [], "troubles": ["the disk is full"]}
    wait_for(lambda: web.get("/healthz").status_code == 503)
    assert len(web.get("/healthz").json()["troubles"]) == 2

    stage.speaking = False
    wait_for(lambda: metrics(web) == {("gaugeline_up",): 0})
    assert web.get("/healthz").status_code == web.get("/api/status").status_code == 503


def test_a_blank_is_charted_by_what_was_measured_and_not_by_its_planned_cuts():
    [blank] = [r for r in real_results() if (r.kind, r.verdict) == ("process_dimensions", "pass")]
    assert [study.name for study in statistics_of([blank, blank])] == ["A0.1", "A0.2", "A0.3"]


def test_real_results_meet_the_schema_and_the_openapi_description(web):
    described = web.get("/openapi.json").json()
    page = described["paths"]["/api/results"]["get"]["responses"]["200"]["content"]
    results = [result.model_dump(mode="json") for result in real_results()]
    schema = page["application/json"]["schema"] | {"components": described["components"]}
    jsonschema.validate({"results": results, "next": None}, schema)
    published = jsonschema.Draft202012Validator(json.loads(SCHEMA.read_text()))
    assert [error for result in results for error in published.iter_errors(result)] == []
