"""Standing, tags and the log, in the API and on the pages."""

from acquisition.wire import header_of
from gaugeline_client.messages import Unevaluated
from tests.line import wait_for
from tests.service.findings import add, capture, check, finding
from tests.service.web.reading import card, headline, settled, walk
from tests.service.web.stage import BEARER, serving


def void(web, result, reason="a chip on the probe", by="Ann"):
    return web.post("/api/void", json={"id": result.id, "reason": reason, "by": by}, headers=BEARER)


def test_a_void_result_is_marked_or_left_out_everywhere(stage, web):
    *_, last = (stage.produce(serial, 51.01 + int(serial) / 1000) for serial in "123")
    assert settled(stage, web) == "PASS sleeve 3"
    answer = void(web, last).json()
    assert (answer["standing"], answer["withdrawal"]["by"]) == ("void", "Ann")

    assert settled(stage, web) == "VOID sleeve 3"
    assert "a chip on the probe (Ann)" in card(web) and "51.0130" not in card(web)
    with serving(stage) as late:
        assert headline(late) == "VOID sleeve 3"
    assert web.get(f"/api/results/{last.id}").json()["standing"] == "void"
    assert walk(web, "/api/results?current=true") == [1, 2]
    page = web.get(f"/results/{last.id}").text
    assert "a chip on the probe (Ann" in page and "badge pass" not in page and "Void…" not in page
    history = web.get("/history").text
    assert (history.count("badge pass"), history.count(">VOID<")) == (2, 1)
    [study] = web.get("/api/statistics?part=sleeve").json()
    assert [sample["serial"] for sample in study["samples"]] == ["1", "2"]
    assert last.id not in web.get("/api/export.csv").text
    assert "a chip on the probe" in web.get("/api/report.html?serial=3").text

    stage.produce("4")
    assert settled(stage, web) == "PASS sleeve 4"
    assert last.id not in card(web)


def test_a_re_evaluated_result_that_is_then_void_leaves_no_pass_on_the_wall(stage, web):
    measured = stage.journal("1")
    add(stage.store, measured, 51.015)
    void(web, add(stage.store, measured, 51.016, revision=1))
    assert settled(stage, web) == "VOID sleeve 1"


def test_a_void_needs_a_reason_a_name_and_a_current_result(stage, web):
    result = stage.produce("1")
    for refused, cause in (
        (void(web, result, reason=" "), "reason"),
        (void(web, result, by=""), "name"),
    ):
        assert refused.is_client_error and cause in refused.json()["detail"]
    assert void(web, result).is_success
    assert "void already" in void(web, result).json()["detail"]


def test_searches_by_tag_and_by_part_of_a_serial(stage, web):
    for n in range(1, 9):
        tags = {"batch": f"B {n % 2}", "machine": "new" if n > 2 else "old"}
        add(stage.store, capture(f"SN-{n}{n}", tags=tags), 51.015)
    assert walk(web, "/api/results?limit=2&tag=batch=B 1&tag=machine=new") == [3, 5, 7]
    assert walk(web, "/api/results?serial_contains=n-4") == [4]
    found = web.get("/history?serial_contains=sn-&tag=machine=old&tag=").text
    assert [f">SN-{n}{n}<" in found for n in (1, 2, 3)] == [True, True, False]
    assert web.get("/api/export.csv?tag=machine=old").text.count("SN-") == 2
    summary = web.get("/api/report.html?tag=machine=old").text
    assert "SN-22" in summary and "SN-33" not in summary


def test_the_log_is_paged_and_searched(stage, web):
    results = [stage.produce(str(n), tags={"operator": "Bo"}) for n in range(55)]
    void(web, results[0])
    [entry] = web.get("/api/log?action=void").json()["entries"]
    assert (entry["by"], entry["result_id"]) == ("Ann", results[0].id)
    assert web.get("/api/log?limit=50").json()["next"] == "/api/log?limit=50&after=50"
    assert "before=7" in web.get("/log").text
    assert web.get("/log?by=Bo&before=7").text.count(">measure</b>") == 6


def test_the_wall_says_when_the_station_file_differs(stage, web):
    def station():
        with web.stream("GET", "/live/wall") as events:
            return next(events.iter_lines())

    assert "differs" not in station()
    stage.fields = {"config_differs": True}
    wait_for(lambda: "The station file on disk differs" in station(), 20)
    assert web.get("/healthz").is_success


def test_a_result_of_a_later_release_is_shown_without_its_picture(stage, web):
    measured = header_of(stage.journal("1"))
    found = finding(check(51.015, name="pitch"), values={"teeth": 17})
    result = stage.store.add(measured, "gear", {"kind": "gear"}, found, b'{"picture": "flank"}')
    assert settled(stage, web) == "PASS sleeve 1"
    page = web.get(f"/results/{result.id}").text
    assert "pitch" in page and "picture.png" not in page
    assert web.get(f"/api/results/{result.id}/picture.png").status_code == 404
    for path in ("/history", "/charts", "/api/report.html?serial=1", "/api/export.csv"):
        assert web.get(path).is_success, path


def test_every_view_gives_the_interval_the_cause_and_what_was_not_evaluated(stage, web):
    lopsided = {"interval": (51.0285, 51.032), "verdict": "undecided", "cause": "take 13 points"}
    missing = Unevaluated(name="cylindricity", cause="there is one section", upper=0.01)
    found = finding(check(51.029).model_copy(update=lopsided), unevaluated=[missing])
    result = stage.produce("1", found)
    assert settled(stage, web) == "UNDECIDED sleeve 1"
    assert "+0.0030" in card(web) and "−0.0005" in card(web)
    for shown in (card(web), web.get(f"/results/{result.id}").text):
        for text in ("51.0285 to 51.0320", "take 13 points", "not evaluated: there is one section"):
            assert text in shown
    assert "take 13 points" in web.get("/history").text


def test_the_log_names_as_much_of_a_subject_as_there_is(stage, web, gaugeline, tmp_path):
    stage.store.log.append("reevaluate", "Ann", part="sleeve")
    stage.store.log.append("reevaluate", "Ann", serial="0042")
    (config := tmp_path / "station.toml").write_text('data_dir = "."')
    for text in (web.get("/log").text, gaugeline("log", config).out):
        assert "sleeve" in text and "0042" in text and "None" not in text
