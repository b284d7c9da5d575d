"""The commands and programs in the manual's code blocks run, and print what the manual shows."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest
from typer.main import get_command

from service.cli import COMMANDS, build_app
from service.config.station import load_station
from tests.line import RING_DIAMETER, trace, wait_for
from tests.manual_station import Station, setting

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MESSAGES = ROOT / "docs/messages.md"
STOPS = [each for each in signal.Signals if each.name[3:] in ("INT", "TERM", "HUP", "BREAK")]
NAMES = [name for panel in COMMANDS.values() for name in panel]

# These exit with 1 for a verdict that is no pass. Any other command must exit with 0.
GIVE_A_VERDICT = {*COMMANDS["Evaluate a file"], *COMMANDS["Forecast an assembly"], "study"}


def blocks(page):
    """The language and text of each code block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def written_in(language, page):
    return [block for each, block in blocks(page) if each == language]


def lines(block):
    """The words of each `cd`, and of each `gaugeline` command however it is started."""
    start = r"^(?:\$ |sudo )?(?:(cd)|(?:\S*/)?gaugeline|\S+ (?:bootstrap\.py|-m service)) (.*)"
    for cd, rest in re.findall(start, block.replace("\\\n", " "), re.MULTILINE):
        words = shlex.split(re.sub(r" [>|] .*", "", rest), comments=True)
        if words[0] != "test":
            yield ["cd", *words] if cd else words


@cache
def command(name):
    return get_command(build_app(name)).commands[name]


def squeezed(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """It has the results that the manual's commands ask for."""
    with Station(tmp_path_factory.mktemp("station")) as line:
        # studies.md takes the one reading that this study still lacks.
        tags = {"operator": "Anna", "order": "GRR-1", "batch": "B17"}
        for count, serial in enumerate("122", 1):
            wait_for(lambda: line.cmm_status().state == "idle")
            line.control.measure("shaft", serial, tags)
            line.await_results(count)
        line.export("ring.csv", trace(RING_DIAMETER, profiles=1))
        for number in range(4):
            line.export(f"sleeve_004{number}.csv", trace(51.01 + number / 1000))
        line.await_results(7)
        yield line


@pytest.fixture(scope="module")
def slow_ones_run():
    """Starting a station takes seconds and uses nothing of its page, so it is done once."""
    return set()


@contextmanager
def one_thread(_):
    with ThreadPoolExecutor(1) as executor:
        yield executor, 2


def write_samples(folder):
    """The point files that the pages name and do not make."""

    def write(name, points):
        np.savetxt(folder / name, points, "%.6f", ",", header="x,y,z", comments="")

    def cylinder(diameter, heights):
        angle, z = (a.ravel() for a in np.meshgrid(np.radians(range(0, 360, 10)), heights))
        radius = diameter / 2 + 0.001 * np.cos(3 * angle)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])

    bore = cylinder(30, [0, 10, 20])
    write("bore.csv", bore)
    write("face.csv", bore * [1, 1, 1e-4])
    write("datum.csv", cylinder(19.99, [0, 20, 40]))
    write("feature.csv", cylinder(14.99, [45, 52, 59]))
    write("ring.csv", trace(RING_DIAMETER, profiles=1))
    write("sleeve.csv", trace(51.01))
    rows = [
        f"{n},{x:.4f},{y:.4f},{z},{-x / 15:.3f},{-y / 15:.3f},0,"
        + ("Unchecked,BORE" if n == 6 else "Checked,BORE")
        for n, (x, y, z) in enumerate(bore[:36], 1)
    ]
    (folder / "bore.txt").write_text("\n".join(["ID,x,y,z,i,j,k,Enabled,Feature", *rows, ""]))
    return bore


@pytest.fixture
def checkout(station, tmp_path, monkeypatch):
    """A reader's working folder, in which every station file is that of the running station."""
    for name in ("config", "docs/examples"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=lambda _, __: ["data", "exports"])
    text = station.config.read_text("utf-8").replace('"data"', f"'{station.data}'")
    for name in ("station.toml", "config/station.toml", "config/demo.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    # Each process of `reevaluate` costs seconds to start.
    monkeypatch.setattr("service.cli.records.reevaluate.local_pool", one_thread)
    # The commands that stop at Ctrl-C install their own.
    handlers = {number: signal.getsignal(number) for number in STOPS}
    yield tmp_path
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_works_from_top_to_bottom(page, station, checkout, gaugeline, slow_ones_run):
    points = write_samples(checkout)
    placeholders = {"ID": station.stored(part="sleeve")[0].calibration.id}
    for block in written_in("csv", page):
        Path("readings.csv").write_text(block, encoding="utf-8")
    printed = ""
    for language, block in blocks(page):
        if language == "python" and page != MESSAGES:
            exec(block, {"points": points})
        elif language == "text":
            assert [row for row in block.splitlines() if squeezed(row) not in printed] == []
        for words in lines(block):
            if words[0] == "cd":
                os.chdir(words[1])
            elif words[:2] == ["demo", "--parts"]:
                # end_to_end/test_demo.py runs it, and compares each value with the truth.
                command("demo").make_context("demo", words[1:])
            elif tuple(words) not in slow_ones_run:
                with setting([placeholders.get(word, word) for word in words], station) as given:
                    run = gaugeline(*given)
                assert run.status in (0, int(words[0] in GIVE_A_VERDICT)), (words, run)
                printed = squeezed(run.out)
                if words[0] in ("demo", "run"):
                    slow_ones_run.add(tuple(words))


def test_no_command_is_hidden_from_the_test():
    for page in PAGES:
        for _, block in blocks(page):
            named = re.findall(rf"gaugeline ({'|'.join(NAMES)})\b", re.sub("#.*", "", block))
            assert set(named) <= {words[0] for words in lines(block)}, (page.name, block)


def test_the_commands_and_options_in_the_prose_exist():
    commands = [sub for name in NAMES for sub in getattr(command(name), "commands", {}).values()]
    commands += map(command, NAMES)
    options = {flag for c in commands for p in c.params for flag in (*p.opts, *p.secondary_opts)}
    ours = "|".join(["gaugeline", *NAMES])
    of_others = {"--help", "--version", "--dashboard-address", "--upgrade"}
    # The benchmarks have options of their own.
    for page in (page for page in PAGES if page.stem != "benchmarks"):
        prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
        spans = [s for s in re.findall("`([^`]+)`", prose) if re.match(rf"--|({ours}) ", s)]
        assert set(re.findall(r"gaugeline ([a-z]+)", "\n".join(spans))) <= set(NAMES), page.name
        assert set(re.findall(r"--[a-z-]+", " ".join(spans))) <= options | of_others, page.name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_toml_is_valid_and_a_whole_station_loads(page, tmp_path):
    shutil.copy(ROOT / "docs/examples/stepped-shaft.toml", tmp_path)
    for block in written_in("toml", page):
        if {"instruments", "parts"} <= tomllib.loads(block).keys():
            (tmp_path / "station.toml").write_text(block, encoding="utf-8")
            assert load_station(tmp_path / "station.toml").parts


@contextmanager
def running(program, station, folder):
    """A program of messages.md, pointed at the running station."""
    program = program.replace("tcp://127.0.0.1:5561", station.address["results"])
    environment = os.environ | {"PYTHONPATH": str(ROOT), "no_proxy": "*"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", program], cwd=folder, env=environment, **pipes
    ) as process:
        try:
            yield process
        finally:
            process.kill()


FORWARDER, PLAIN_SUBSCRIBER = written_in("python", MESSAGES)


class Receiver(BaseHTTPRequestHandler):
    """Keeps what is posted to it, until it has `server.room` results."""

    def do_POST(self):
        result = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        full = len(self.server.received) == self.server.room
        if not full:
            self.server.received.append(result)
        self.send_response(503 if full else 204)
        self.end_headers()


def test_the_forwarding_program_goes_on_after_its_receiver_was_down(station, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.received, server.room = [], 3
        threading.Thread(target=server.serve_forever, daemon=True).start()
        program = FORWARDER.replace("127.0.0.1:8000", f"127.0.0.1:{server.server_port}")
        assert program != FORWARDER
        with running(program, station, tmp_path) as forwarder:
            assert "HTTP Error 503" in forwarder.communicate(timeout=120)[1]
        server.room = None
        with running(program, station, tmp_path):
            wait_for(lambda: len(server.received) > 3)
            station.export("sleeve_live.csv", trace(51.025))
            wait_for(lambda: server.received[-1]["serial"] == "live")
        server.shutdown()
    assert server.received == [json.loads(each.model_dump_json()) for each in station.stored()]


def test_the_plain_subscriber_prints_a_verdict(station, tmp_path):
    with running(PLAIN_SUBSCRIBER, station, tmp_path) as subscriber:
        # It hears only what is published after it has joined.
        for number in range(200):
            count = len(station.stored())
            station.export(f"sleeve_large{number}.csv", trace(52 + number / 1000))
            station.await_results(count + 1)
            if subscriber.poll() is not None:
                break
        assert subscriber.communicate(timeout=60)[0] == "fail\n"
