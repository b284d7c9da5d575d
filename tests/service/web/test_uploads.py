"""A file from the browser, through a real daemon."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

from service.daemon import uploads
from service.web import access
from tests.line import OFFSET, ROUNDNESS, Line, ring, trace, wait_for
from tests.service.findings import MARKUP
from tests.service.web.stage import BEARER, TOKEN, serving

REPORT = '[report]\ncompany = "Turned Parts Ltd"\n'
EXPORTS = '[exports]\nfolder = "spc"\nserial_field = "K0055"\ntimezone = "Asia/Tokyo"\n'
CMM = """
[instruments.cmm]
driver = "folder"
folder = "cmm"
mpe = 0.002

[parts.pin]
kind = "global_sizes"
instrument = "cmm"
side = "shaft"
limits = { GG = [19.98, 20.02] }
"""


def export(diameter, points=90):
    text = io.BytesIO()
    np.savetxt(text, trace(diameter, 5, points), "%.9f", ",", header="x,y,z", comments="")
    return text.getvalue()


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with (
        Line(tmp_path_factory.mktemp("uploads"), REPORT + EXPORTS + ROUNDNESS + CMM) as line,
        line.in_process(),
        serving(SimpleNamespace(address=line.address["results"])) as web,
    ):
        line.export("ring.csv", ring().points)
        wait_for(lambda: line.control.status().instruments["roundness"].calibration)
        yield line, web


def upload(web, content, **query):
    return web.post(
        "/api/upload", params={"part": "sleeve", **query}, content=content, headers=BEARER
    )


def test_a_dropped_file_is_a_preview_with_a_report_and_is_in_no_record(station, page):
    line, web = station
    before = line.stored()
    page.goto(f"{web.base_url}/upload")
    expect(page.get_by_role("button", name="Evaluate")).to_be_disabled()
    page.get_by_label("Token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Evaluate")).to_be_enabled()
    # It takes two pieces on the control socket.
    files = page.evaluate_handle(
        """([text, name]) => {
            const files = new DataTransfer();
            files.items.add(new File([text], name));
            return files;
        }""",
        [export(51.2, points=360).decode(), f"{MARKUP}.csv"],
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": files})
    expect(page.locator(".drop b")).to_have_text(f"{MARKUP}.csv")
    page.get_by_role("combobox", name="Part").select_option("sleeve")
    page.get_by_role("button", name="Evaluate").click()
    expect(page.locator(".sheet-head .badge")).to_have_text("FAIL", timeout=120_000)
    expect(page.locator(".characteristics")).to_contain_text("51.2000")
    expect(page.locator(".eyebrow")).to_contain_text(MARKUP)
    assert page.locator("figure img").evaluate("i => i.decode().then(() => i.naturalWidth)")
    report = web.get(page.get_by_role("link", name="HTML report").get_attribute("href")).text
    assert "not a production record" in report and "Turned Parts Ltd" in report
    assert line.stored() == before


def test_with_a_serial_it_is_a_measurement_like_any_other(station, page):
    line, web = station
    page.goto(f"{web.base_url}/upload#token={TOKEN}")
    expect(page.get_by_label("Operator")).to_be_hidden()
    page.get_by_label("Serial").fill("0042")
    page.get_by_label("Operator").fill("Ann")
    file = {"name": "bore.csv", "mimeType": "text/csv", "buffer": export(51.0)}
    page.locator("[type=file]").set_input_files(file)
    page.get_by_role("combobox", name="Part").select_option("sleeve")
    page.get_by_role("button", name="Evaluate").click()
    expect(page.locator(".sheet-head .badge")).to_have_text("PASS", timeout=120_000)
    [stored] = line.stored(serial="0042")
    assert (stored.tags, stored.details["file"]) == ({"operator": "Ann"}, "bore.csv")
    assert page.url.endswith(f"/results/{stored.id}")
    assert [entry.by for entry in line.control.log(serial="0042")] == ["Ann"]
    again = upload(web, export(51.0), serial="0043").json()["result"]
    assert "the same points were stored before, as sleeve 0042" in again["warnings"]


def test_a_file_of_tip_centres_is_compensated(station):
    _, web = station
    centres = export(20 + 2 * 1.5 - 2 * OFFSET, points=24)
    found = upload(web, centres, part="pin", serial="1", probe_radius=1.5).json()["result"]
    assert (found["verdict"], found["checks"][0]["value"]) == ("pass", pytest.approx(20))


def test_a_qdas_download_is_the_file_that_the_command_writes(station, gaugeline, tmp_path):
    line, web = station
    upload(web, export(51.05), serial="Q7")
    gaugeline("export", line.config, "--serial", "Q7", "-o", tmp_path / "Q7.dfq")
    download = web.get("/api/export.dfq?serial=Q7").content
    assert b"K0055/1 Q7" in download and download == (tmp_path / "Q7.dfq").read_bytes()


def test_a_bad_upload_is_refused_with_its_cause_and_leaves_nothing(station, monkeypatch):
    line, web = station
    before = line.stored()
    for content, query, cause in (
        (b"", {}, "points.csv"),
        (b"x,y,z\n1,2,3\n4,five,6\n", {"name": "../../a b.csv", "serial": "7"}, "line 3"),
        (export(51), {"part": "cog"}, "no part 'cog'"),
        (export(51), {"serial": "7" * 65}, "serial"),
        (export(51), {"probe_radius": 1}, "only for the file of a CMM"),
        (export(51), {"tag": "B17"}, "NAME=VALUE"),
    ):
        answer = upload(web, content, **query)
        assert answer.is_client_error and cause in answer.json()["detail"], answer.text
        assert "gaugeline-" not in answer.text
    assert web.post("/api/upload?part=sleeve", content=b"1").status_code == 401
    monkeypatch.setattr(uploads, "MAX_FILE_BYTES", 1000)
    assert "a file is at most" in upload(web, export(51)).json()["detail"]
    monkeypatch.setattr(access, "MAX_FILE_BYTES", 1000)
    assert upload(web, b"1" * 1001).status_code == 413
    assert "upload the file again" in web.get("/previews/gone").json()["detail"]
    assert line.stored() == before


def test_the_chart_of_calibrations_marks_the_wrong_ring(station, page):
    line, web = station
    for count, (name, diameter) in enumerate((("ring-b.csv", 44.9552), ("ring-c.csv", 45.0)), 2):
        line.export(name, ring(diameter).points)
        wait_for(lambda count=count: len(line.control.calibrations("roundness")) == count)
    page.goto(f"{web.base_url}/calibrations")
    expect(page.locator(".chart circle")).to_have_count(2)
    expect(page.locator(".chart .beyond")).to_have_count(1)
    expect(page.locator("tbody tr").first).to_contain_text("+44.80")
    expect(page.locator("tbody tr").first).to_contain_text("Jumped")
