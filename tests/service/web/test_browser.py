"""The pages in Chromium. The `page` fixture watches every test for errors and outside requests."""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from acquisition.capture import now
from evaluation.decision import Contribution
from service.messages import Finding
from simulators.cmm import CmmSimulator
from tests.line import Line, ring, trace, wait_for
from tests.service.findings import MARKUP, check, finding
from tests.service.web.stage import PARTS, TOKEN, serving

SURVEY = {
    "stations": [{"name": name, "z": 0.0, "taken": False, "takes": []} for name in ("A", MARKUP)],
    "turns": [0, 180],
    "next": {"station": "A", "turn": 0},
    "live": {"beam": "good", "x": 0.1, "y": 0.0, "settled": True},
    "taking": None,
    "last": None,
    "can_finish": False,
}
ORDER = {"id": "x", "part": "casing", "serial": MARKUP}
CMM = '[instruments.cmm]\ndriver = "ipp"\nport = {port}\nsafe_height = 200\n'


def headline(page):
    return page.locator("[data-instrument=roundness] .headline")


def test_a_file_from_the_instrument_reaches_the_wall_and_a_killed_daemon_leaves_no_pass(
    page, tmp_path
):
    page.tolerated += ["net::ERR_"]
    with Line(tmp_path) as line:
        line.start(display=True)
        wait_for(lambda: "display running" in line.log.read_text())
        page.goto(f"http://{line.web}/")
        expect(headline(page)).to_have_text("No part yet")
        line.export("ring.csv", ring().points)
        expect(page.get_by_text("Calibrated just now")).to_be_visible()
        line.export("sleeve_0042.csv", trace(51.0, profiles=5, points=360))
        line.await_results(1)
        expect(headline(page)).to_have_text("PASS sleeve 0042")
        expect(page.locator(".value")).to_have_text("51.0000")

        headline(page).click()
        expect(page.get_by_text("Uncertainty budget")).to_be_visible()
        assert page.locator("figure img").evaluate("i => i.decode().then(() => i.naturalWidth)")
        page.go_back()
        expect(headline(page)).to_contain_text("PASS")

        line.daemon.kill()
        expect(page.get_by_role("alert")).to_contain_text("No live data")
        expect(page.get_by_text("PASS")).to_have_count(0)
        line.export("sleeve_0043.csv", trace(51.2))
        line.start(display=True).await_results(2)
        expect(headline(page)).to_have_text("FAIL sleeve 0043")


def test_the_wall_blanks_while_the_daemon_is_silent_and_catches_up(stage, web, page):
    stage.produce("1")
    page.goto(str(web.base_url))
    expect(headline(page)).to_have_text("PASS sleeve 1")
    stage.speaking = False
    expect(page.get_by_role("alert")).to_contain_text("The daemon is not answering")
    expect(page.get_by_text("PASS")).to_have_count(0)
    stage.produce("2", 51.0301)
    stage.speaking = True
    expect(headline(page)).to_have_text("UNDECIDED sleeve 2")


def test_the_browser_notices_a_stream_that_hangs_without_closing(stage, web, page):
    stage.produce("1")
    page.clock.install()
    page.goto(str(web.base_url))
    expect(headline(page)).to_have_text("PASS sleeve 1")
    page.clock.pause_at(now() + timedelta(minutes=5))
    expect(page.get_by_role("alert")).to_contain_text("connection to the station is lost")
    expect(page.get_by_text("PASS")).to_have_count(0)
    page.clock.resume()
    expect(headline(page)).to_have_text("PASS sleeve 1")


@pytest.mark.parametrize("size", [(768, 1024), (1024, 768)])
def test_markup_stays_text_and_every_page_fits_a_tablet(stage, web, page, size):
    long = MARKUP + "W" * 26
    for value in (51.01, 51.1):
        found = finding(check(value, name=MARKUP), warnings=[MARKUP], values={MARKUP: MARKUP})
        result = stage.produce(
            long, found, part=MARKUP, details={"file": long}, tags={"batch": long}
        )
    stage.produce(MARKUP, Finding(verdict="error", cause=MARKUP), instrument="cmm")
    stage.set("finder", state="measuring", message=MARKUP, order=ORDER, progress=SURVEY)
    page.set_viewport_size({"width": size[0], "height": size[1]})
    for path in (
        "/",
        "/panel",
        "/history",
        "/log",
        f"/charts?part={MARKUP.replace('&', '%26')}&by=batch",
        f"/results/{result.id}",
    ):
        page.goto(f"{web.base_url}{path}")
        expect(page.locator("main")).to_contain_text(MARKUP)
        assert page.locator("main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= size[0], path
    # The verdicts are the last column, which must not need scrolling to.
    assert page.locator(".characteristics").evaluate(
        "t => t.offsetWidth <= t.parentNode.clientWidth"
    )


def test_a_crowded_wall_fits_its_screen(stage, web, page):
    checks = [check(51.1, name=f"bore {n}") for n in range(14)]
    stage.produce("1" * 40, finding(*checks, cause="a cause " * 8, warnings=["a warning"]))
    stage.set("roundness", state="offline", message="the folder is gone")
    stage.fields = {"troubles": ["the disk is full"]}
    page.goto(str(web.base_url))
    expect(page.get_by_role("alert")).to_have_text("the disk is full")
    expect(page.get_by_text("and 4 more")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollHeight") == 1080


@pytest.mark.parametrize("size", [(1920, 1080), (1366, 768), (768, 1024)])
def test_no_number_on_the_wall_is_cut_off(stage, web, page, size):
    stage.instruments["fourth"] = stage.instruments["cmm"]
    fine = [Contribution("all", 0.0002)]
    for count, instrument in zip((1, 4, 6, 10), stage.instruments, strict=True):
        checks = [check(151.015, 151.0, 151.03, "cylindricity", fine)] * count
        stage.produce("1", finding(*checks), instrument=instrument)
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto(str(web.base_url))
    expect(page.locator(".value")).to_have_count(21)
    clashes = """rows => rows.filter(row => {
        const [value, spread] = [".value", ".uncertainty"].map(
            name => row.querySelector(name).getBoundingClientRect());
        const beside = spread.top < value.bottom - 2;
        return spread.right > row.closest(".tile").getBoundingClientRect().right
            || (beside && spread.left < value.right);
    }).length"""
    assert page.locator(".readings li").evaluate_all(clashes) == 0


def test_an_operator_unlocks_scans_starts_and_stops(stage, web, page):
    page.tolerated += ["401"]
    page.goto(f"{web.base_url}/panel")
    expect(page.get_by_role("button", name="Start")).to_be_disabled()
    for token in ("a guess", TOKEN):
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_have_text(
            "" if token == TOKEN else "Refused: the token is missing or wrong"
        )
    page.get_by_text("shaft", exact=True).click()
    page.keyboard.type("A-1")
    stage.fields = {"backlog": 3}
    expect(page.locator(".gauges")).to_contain_text("Backlog 3")
    page.keyboard.type("7\n")
    expect(page.get_by_role("status")).to_have_text("Started shaft A-17.")
    expect(page.get_by_label("Serial")).to_have_value("")
    stage.set("cmm", state="measuring", order={"id": "x", "part": "shaft", "serial": "A-17"})
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.get_by_role("status")).to_have_text("Stopped cmm.")
    assert stage.commands == [("measure", "shaft", "A-17"), ("stop", "cmm")]
    page.get_by_role("button", name="Lock").click()
    page.reload()
    expect(page.get_by_role("button", name="Start")).to_be_disabled()


def test_the_bullseye_follows_the_beam_and_the_button_takes_the_station(stage, web, page):
    stage.set("finder", state="measuring", order=ORDER, progress=SURVEY)
    page.goto(f"{web.base_url}/panel#token={TOKEN}")
    spot = page.locator(".spot")
    expect(spot).to_have_attribute("cx", page.locator("circle.ring").nth(1).get_attribute("r"))
    assert TOKEN not in page.url

    # The press outlasts an update of the card.
    take = page.get_by_role("button", name="Take A at 0°")
    expect(take).to_be_enabled()
    take.hover()
    page.mouse.down()
    stage.set("finder", progress=SURVEY | {"live": SURVEY["live"] | {"x": 0.0, "y": 9.0}})
    expect(spot).to_have_attribute("cy", "-100.0")
    page.mouse.up()
    wait_for(lambda: stage.commands)
    page.get_by_role("button", name="Take", exact=True).last.click()
    wait_for(lambda: stage.commands[1:])
    assert stage.commands == [("take", "finder", {}), ("take", "finder", {"station": MARKUP})]

    stage.set("finder", progress=SURVEY | {"live": {"beam": "lost", "x": None, "y": None}})
    expect(page.get_by_text("No beam")).to_be_visible()
    expect(spot).to_have_count(0)


def test_a_reload_that_reorders_the_parts_does_not_choose_another(stage, web, page):
    page.goto(f"{web.base_url}/panel#token={TOKEN}")
    page.get_by_role("radio", name="shaft").check(force=True)
    stage.fields = {"parts": {"axle": PARTS["shaft"], **PARTS}}
    expect(page.get_by_role("radio", name="axle")).not_to_be_checked()


def test_reset_on_the_panel_makes_a_cmm_ready_after_a_fatal_error(page, tmp_path):
    with (
        CmmSimulator() as cmm,
        Line(tmp_path, CMM.format(port=cmm.port), workers="count = 0") as line,
        line.in_process(),
        serving(SimpleNamespace(address=line.address["results"])) as web,
    ):
        page.goto(f"{web.base_url}/panel#token={TOKEN}")
        state, reset = page.locator(".state"), page.get_by_role("button", name="Reset")
        expect(state).to_have_text("idle")
        expect(reset).to_be_hidden()
        page.get_by_label("Operator").fill("Ann")
        cmm.break_down(2503)
        expect(reset).to_be_visible()
        cmm.repair()
        reset.click()
        expect(state).to_have_text("idle")
        expect(reset).to_be_hidden()
        wait_for(lambda: line.control.log(action="reset", by="Ann"))
