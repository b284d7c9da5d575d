"""Guide an operator through a center-finder survey, from a terminal or from a script's lines."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from rich.console import Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from acquisition import instrument
from gaugeline_client import RefusedError
from gaugeline_client.messages import Json
from service.cli.line.keyboard import keyboard
from service.cli.output import cell, notices, table

Act = Callable[[str, Json], None]

# From a daemon, or from an instrument in this process.
_REFUSALS = (RefusedError, instrument.RefusedError)

_POLL_SECONDS = 0.1
_ESCAPE = "\x1b"
_BAR = 24


def guide(status: Callable[[], Json], act: Act) -> None:
    """Return when the running survey has ended, here or anywhere else.

    `status` gives the instrument's status as JSON. Standard output is left to the result.
    """
    updates = _while_it_runs(status)
    if sys.stdin.isatty():
        with suppress(EOFError):
            _guide_terminal(updates, act)
    else:
        _guide_script(updates, act)


def _while_it_runs(status: Callable[[], Json]) -> Iterator[Json]:
    now = status()
    order = now["order"]
    while order is not None and now["order"] == order:
        yield now["progress"]
        now = status()


def _act_on(line: str, progress: Json, act: Act) -> str:
    """Act on a line, and return the action. An empty line does what the prompt says."""
    names = {station["name"] for station in progress["stations"]}
    line = line.strip()
    name, _, turn = line.rpartition(" ")
    arguments = {}
    if not line:
        action = "take" if progress["next"] else "finish"
    elif line in ("finish", "stop") and line not in names:
        action = line
    elif line not in names and name.strip() in names:
        action, arguments = "take", {"station": name.strip(), "turn": turn.removesuffix("°")}
    else:
        action, arguments = "take", {"station": line}
    act(action, arguments)
    return action


def _guide_terminal(updates: Iterator[Json], act: Act) -> None:
    typed = refusal = ""
    with keyboard() as keys, Live(console=notices, auto_refresh=False, transient=True) as live:
        printed = 0
        for progress in updates:
            printed = _print_last(progress, printed)
            live.update(_panel(progress, typed, refusal), refresh=True)
            for key in keys(_POLL_SECONDS):
                try:
                    if progress["taking"]:
                        # An Enter that waited would take the next station in this bore.
                        if key == _ESCAPE:
                            act("cancel", {})
                    elif key in "\r\n":
                        line, typed, refusal = typed, "", ""
                        _act_on(line, progress, act)
                        break
                    elif key in "\b\x7f":
                        typed = typed[:-1]
                    elif key.isprintable():
                        typed += key
                except _REFUSALS as error:
                    refusal = str(error)


def _guide_script(updates: Iterator[Json], act: Act) -> None:
    """One line a step, each read once the step before it has ended."""
    printed = awaited = 0
    ending = False
    for progress in updates:
        printed = _print_last(progress, printed)
        if ending or progress["taking"] or printed < awaited:
            time.sleep(_POLL_SECONDS)
            continue
        notices.print(cell(progress["prompt"]))
        try:
            if line := sys.stdin.readline():
                ending = _act_on(line, progress, act) != "take"
                awaited = printed + 1
            else:
                ending = True
                act("finish" if progress["can_finish"] else "stop", {})
        except _REFUSALS as error:
            notices.print(cell(error))
            # Someone else took a step meanwhile, so the end of the input is judged anew.
            if ending:
                ending = False
                time.sleep(_POLL_SECONDS)


def _print_last(progress: Json, printed: int) -> int:
    """Print the end of a take once, and return its number."""
    last = progress["last"]
    if last is None or last["number"] == printed:
        return printed
    notices.print(_styled(last["message"], "" if last["ok"] else "bold red"))
    return int(last["number"])


def _panel(progress: Json, typed: str, refusal: str) -> Group:
    return Group(
        _stations(progress),
        _live_line(progress),
        _styled(refusal, "red"),
        _styled(progress["prompt"], "bold"),
        *_entry(progress, typed),
    )


def _stations(progress: Json) -> Table:
    """As many stations around the present one as fit on the screen."""
    stations, turns = progress["stations"], progress["turns"]
    here = (progress["taking"] or progress["next"] or {}).get("station")
    room = max(3, notices.height - 12)
    index = next((i for i, station in enumerate(stations) if station["name"] == here), 0)
    first = max(0, min(index - room // 2, len(stations) - room))
    rows = []
    for station in stations[first : first + room]:
        takes = {take["turn"]: take for take in station["takes"]}
        mark = ">" if station["name"] == here else "done" if station["taken"] else ""
        row = [_styled(mark, "bold" if mark == ">" else "green"), station["name"]]
        row.append(Text(f"{station['z']:g}", justify="right"))
        row += [takes.get(turn, {}).get(axis) for turn in turns for axis in "xy"]
        rows.append(row)
    axes = [f"{axis} at {turn}°" if len(turns) > 1 else axis for turn in turns for axis in "xy"]
    return table(("", "Station", "z", *axes), rows)


def _live_line(progress: Json) -> Text:
    live = progress["live"]
    if live["beam"] != "good":
        state = "DETECTOR OFFLINE" if live["beam"] == "offline" else f"BEAM {live['beam'].upper()}"
        return Text(state, "bold red")
    return Text.assemble(
        f"x {live['x']:+z.4f}   y {live['y']:+z.4f} mm   ",
        ("settled", "bold green") if live["settled"] else ("moving", "bold yellow"),
        (f"   {sum(progress['dropped'].values())} dropped", "dim"),
    )


def _entry(progress: Json, typed: str) -> tuple[Text, Text]:
    if taking := progress["taking"]:
        done = round(_BAR * taking["fraction"])
        return Text(f"[{'#' * done:.<{_BAR}}]"), Text("Esc: cancel", "dim")
    step = "take it" if progress["next"] else "finish"
    hints = f"Enter: {step}   a station's name: take it again   Ctrl-C: stop"
    return Text(f"> {typed}"), Text(hints, "dim")


def _styled(text: str, style: str) -> Text:
    styled = cell(text)
    styled.stylize(style)
    return styled
