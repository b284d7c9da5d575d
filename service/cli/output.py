"""How commands print: tables for people, JSON for programs, and the exit status."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from gaugeline_client.messages import Json, Result
    from service.kinds.outcome import Outcome

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
PlotOption = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Plot the result, as .png, .svg or .pdf."),
]
ConfigArgument = Annotated[Path, typer.Argument(metavar="CONFIG", help="The station file.")]

# Users' text is never markup. In a file or a pipe, a table's row stays on one line.
_WIDTH = None if sys.stdout and sys.stdout.isatty() else 160
console = Console(markup=False, highlight=False, emoji=False, width=_WIDTH)
notices = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)

_WIDE = 120
_PLAN_KEYS = re.compile("`(mpe|drift|upr|outliers|exclude|max_lobes|repeatability|beam_drift)`")
_VERDICT_STYLES = {
    "pass": "green",
    "fail": "red",
    "undecided": "yellow",
    "error": "magenta",
    "void": "dim",
}


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def verdict_text(verdict: str, word: str = "") -> Text:
    return Text(word or verdict.upper(), style=f"bold {_VERDICT_STYLES[verdict]}")


def cell(value: object) -> Text:
    """A float to 0.1 µm, nothing for None, and any other value as plain text."""
    if isinstance(value, Text):
        return value
    if isinstance(value, float):
        return Text(f"{value:z.4f}", justify="right")
    text = "" if value is None else str(value)
    return Text("".join(c if c.isprintable() else "\ufffd" for c in text))


def ascii_signs(text: str) -> str:
    """A number copied from a terminal should paste as a number."""
    return text.replace("−", "-")


def table(
    headers: Sequence[str], rows: Iterable[Iterable[object]], title: str | None = None
) -> Table:
    grid = Table(title=title and Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    for header in headers:
        # A number that is cut short would read as another number.
        grid.add_column(header, overflow="fold")
    for row in rows:
        grid.add_row(*map(cell, row))
    return grid


def length_table(
    values: "Json",
    headers: Sequence[str],
    rows: Iterable[Iterable[object]],
    title: str | None = None,
) -> Table:
    """A table whose floats are lengths, in the unit of an outcome's `values`.

    "mm" in a heading becomes that unit. A row that ends in "°" is of angles.
    """
    from service.reports.numbers import MM, length_unit, number

    if (unit := length_unit(values)) == MM:
        return table(headers, rows, title)

    def renamed(text: str) -> str:
        return re.sub(r"\bmm$", unit.name, text)

    def converted(value: object) -> object:
        if isinstance(value, float):
            return Text(ascii_signs(number(unit.of(value), unit.decimals)), justify="right")
        return unit.name if value == "mm" else value

    lines = (row if row[-1] == "°" else map(converted, row) for row in map(tuple, rows))
    return table([*map(renamed, headers)], lines, title and renamed(title))


def print_checks(result: "Result") -> None:
    """A row for each limit, evaluated or not."""
    from service.reports.rows import rows_of, unit_of

    rows, unit = [row for row in rows_of(result) if row.tone], unit_of(result)
    if not rows:
        return
    ballooned = any(row.balloon for row in rows)
    # On a narrow terminal a row takes two lines, so that no number is broken.
    narrow = console.width < _WIDE
    gap = "\n" if narrow else " "
    grid = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False)
    for header in ["No."] * ballooned + ["Characteristic"]:
        grid.add_column(header, overflow="fold")
    for header in (f"Value,{gap}{unit.name}", "True value (95 %)", "Limits"):
        grid.add_column(header, justify="right", overflow="fold", no_wrap=console.width >= 80)
    grid.add_column("Verdict", overflow="fold", max_width=len("UNDECIDED") if narrow else None)
    for row in rows:
        name = cell(row.label)
        if row.detail:
            detail = ascii_signs(row.detail if narrow else f"({row.detail})")
            name.append_text(Text.assemble(gap, cell(detail), style="dim"))
        value = row.value if row.unit == unit else row.value_with_unit
        limits = "\n".join(row.limit_lines) if narrow else " to ".join(row.limit_lines[::-1])
        numbers = map(ascii_signs, (value, row.interval, limits))
        verdict = verdict_text(row.tone or "", row.verdict)
        grid.add_row(*[cell(row.balloon)] * ballooned, name, *numbers, verdict)
    console.print(grid)


def print_causes(result: "Result", reword: Callable[[str], str] = str) -> None:
    """Why limits are undecided or not evaluated."""
    from service.reports.rows import causes, rows_of

    for cause in causes(rows_of(result)):
        console.print(cell(reword(cause)), soft_wrap=True)


@contextmanager
def progress(work: str, total: int | None) -> Iterator[Callable[[], None]]:
    """A bar on a terminal's standard error, and the call that advances it."""
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=notices, transient=True, disable=not notices.is_terminal
    ) as bar:
        task = bar.add_task(work, total=total)
        yield lambda: bar.advance(task)


def conclude(
    outcome: "Outcome", *tables: RenderableType, as_json: bool, plot: Path | None = None
) -> None:
    """End a one-off command. It exits with 1 if the part failed, or was checked and not passed."""
    if plot is not None:
        from service.kinds.pictures import render

        plot.write_bytes(render(outcome.plot_data, plot.suffix.lower().lstrip(".")))
    judged = bool(outcome.checks or outcome.unevaluated) or outcome.verdict != "undecided"
    # A warning that is also a check's cause is printed once, under the table.
    causes = () if as_json else {check.cause for check in outcome.checks}
    for warning in outcome.warnings:
        if warning not in causes:
            notices.print(f"warning: {_as_options(warning)}")
    if as_json:
        print_json(outcome.values)
        if judged and outcome.verdict == "undecided":
            notices.print(f"undecided: {_as_options(outcome.reason or '')}")
    else:
        if tables:
            console.print(*tables)
        if judged:
            _print_verdict(outcome)
    if judged and outcome.verdict != "pass":
        raise typer.Exit(1)


def _as_options(advice: str) -> str:
    """Advice names the keys of a plan, and a one-off command has options in their place."""
    advice = advice.replace("`thermal`", "--temperature and --expansion")
    return _PLAN_KEYS.sub(lambda key: "--" + key[1].replace("_", "-"), advice)


def _print_verdict(outcome: "Outcome") -> None:
    from service.kinds import KIND_OF_PICTURE
    from service.reports.rows import other_cause, summary
    from service.reports.unstored import unstored_result

    # The picture tells the kind, which has the words for the checks.
    kind = KIND_OF_PICTURE.get(outcome.plot_data.get("picture", ""), "")
    result = unstored_result(outcome, kind)
    print_checks(result)
    finding = summary(result) if result.verdict == "fail" else other_cause(result)
    console.print(verdict_text(result.verdict), cell(ascii_signs(finding)), soft_wrap=True)
    print_causes(result, _as_options)
