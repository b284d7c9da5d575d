"""Tags, voiding, drawings and charts in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.line import wait_for
from tests.service.findings import MARKUP
from tests.service.web.drawings import produce_shaft
from tests.service.web.stage import TOKEN, worn_sleeves


def test_the_panel_voids_the_result_that_was_on_show_when_its_button_was_pressed(stage, web, page):
    first = stage.produce("1")
    page.goto(f"{web.base_url}/panel#token={TOKEN}")
    page.get_by_label("Operator").fill("Ann")
    page.get_by_role("button", name="Void…").click()
    second = stage.produce("2")
    expect(page.locator(".headline.pass")).to_have_text("PASS sleeve 2")
    expect(page.get_by_role("dialog")).to_contain_text("Void sleeve 1, PASS")
    page.get_by_label("Reason").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_have_text("Voided sleeve 1.")
    found = [web.get(f"/api/results/{each.id}").json() for each in (first, second)]
    assert [each["standing"] for each in found] == ["void", "current"]
    page.get_by_role("link", name="Log").click()
    expect(page.locator("tbody tr").first).to_contain_text(f"void Ann sleeve 1 roundness {MARKUP}")


def test_a_results_page_asks_for_the_token_and_voids_it(stage, web, page):
    page.tolerated += ["401"]
    page.goto(f"{web.base_url}/results/{stage.produce('1').id}")
    page.get_by_role("button", name="Void…").click()
    page.get_by_label("Reason").fill("the wrong part")
    page.get_by_label("Your name").fill("Bo")
    page.get_by_label("Token").fill("a guess")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("the token is missing or wrong")
    page.get_by_label("Token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator(".sheet-head .badge")).to_have_text("VOID was pass")


def test_tags_go_with_each_order_and_outlast_a_reload(stage, web, page):
    stage.produce("1", tags={"heat": "7"})
    page.goto(f"{web.base_url}/panel#token={TOKEN}")
    page.get_by_label("Operator").fill("Ann")
    page.get_by_label("Heat").fill(MARKUP)
    page.reload()
    page.get_by_text("shaft", exact=True).click()
    page.keyboard.type("A-1\n")
    expect(page.get_by_role("status")).to_have_text("Started shaft A-1.")
    [entry] = wait_for(lambda: web.get("/api/log?serial=A-1").json()["entries"])
    assert (entry["by"], entry["details"]) == ("Ann", {"operator": "Ann", "heat": MARKUP})


@pytest.mark.parametrize("size", [(1920, 1080), (1024, 768)])
def test_the_panel_shows_the_verdict_as_large_as_the_wall(stage, web, page, size):
    stage.produce("1", 51.1, instrument="cmm")
    page.set_viewport_size({"width": size[0], "height": size[1]})
    heights = []
    for path in ("/", "/panel"):
        page.goto(f"{web.base_url}{path}")
        word = page.locator(".headline.fail .word")
        heights.append(word.evaluate("word => parseFloat(getComputedStyle(word).fontSize)"))
    assert heights[1] == pytest.approx(heights[0], rel=0.03) and heights[1] > 70


def test_a_drawing_has_its_balloons_on_the_wall_and_a_picture_and_a_chart_for_each(
    stage, web, page
):
    for serial in "12":
        produce_shaft(stage, serial)
    page.goto(str(web.base_url))
    expect(page.locator(".balloon")).to_have_text([*map(str, (1, *range(1, 13)))])
    expect(page.locator(".name").first).to_contain_text("Left journal GN")
    expect(page.locator(".missing .balloon")).to_have_text(["9", "10", "11"])
    assert page.evaluate("document.documentElement.scrollHeight") == 1080

    page.locator(".headline.fail").click()
    expect(page.locator(".gallery .balloon")).to_have_text([*"12345678", "12"])
    coaxiality = page.locator(".gallery figure").nth(4)
    expect(coaxiality).to_contain_text("FAIL")
    coaxiality.scroll_into_view_if_needed()
    assert coaxiality.locator("img").evaluate("i => i.decode().then(() => i.naturalWidth)")
    coaxiality.get_by_role("link", name="Control chart").click()
    expect(page.locator("#study h2")).to_contain_text("5Coaxiality")

    produce_shaft(stage, "3", unit="inch")
    page.goto(str(web.base_url))
    expect(page.locator(".readings li").nth(2)).to_contain_text("1.18189")


def test_the_walls_alarm_leads_to_the_charts_and_these_to_a_batch(stage, web, page):
    worn_sleeves(stage, tags={"batch": MARKUP})
    page.goto(str(web.base_url))
    page.locator(".drift").click()
    expect(page.locator(".alarmed")).to_have_count(1)
    expect(page.locator(".chart .class").first).to_be_visible()
    page.get_by_role("combobox", name="Subgroups").select_option("Of 5 parts")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_role("group", name="Means of subgroups of 5").locator("a")).to_have_count(8)
    page.get_by_role("combobox", name="Subgroups").select_option("By batch")
    page.get_by_role("button", name="Show").click()
    page.locator(".groups").get_by_role("link", name=MARKUP).click()
    expect(page.get_by_label("Tag").first).to_have_value(f"batch={MARKUP}")
    assert page.locator("main img").count() == 0
