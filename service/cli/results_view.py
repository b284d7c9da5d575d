"""Results for a person at a terminal."""

from rich.text import Text

from gaugeline_client.messages import Result
from service.cli.output import (
    ascii_signs,
    cell,
    console,
    notices,
    print_causes,
    print_checks,
    verdict_text,
)
from service.kinds.characteristics import shown_verdict
from service.reports.rows import other_warnings
from service.reports.rows import summary as summary_of


def print_result_json(result: Result) -> None:
    # Escaped to ASCII, so that no console's code page can garble or refuse it.
    print(result.model_dump_json(ensure_ascii=True), flush=True)


def summary(result: Result) -> str:
    if result.standing != "current" and not result.is_notice:
        said = result.withdrawal
        reason = f": {said.reason}" + f" ({said.by})" * bool(said.by) if said else ""
        return f"was {result.verdict}{reason}"
    revision = f"revision {result.revision}; " * bool(result.revision and not result.is_notice)
    return revision + ascii_signs(summary_of(result))


def print_line(result: Result) -> None:
    if result.standing == "current":
        verdict = verdict_text(shown_verdict(result))
    else:
        verdict = verdict_text("void", result.standing.upper())
    verdict.pad_right(max(len("undecided") - len(verdict), 0))
    cells = [
        Text(f"{result.number:>5}  {result.time.astimezone():%Y-%m-%d %H:%M:%S}", "dim"),
        verdict,
        cell(f"{result.part} {result.serial}".ljust(18)),
        cell(summary(result)),
    ]
    if result.tags:
        tags = " ".join(f"{name}={text}" for name, text in result.tags.items())
        cells.append(Text.assemble(cell(tags), style="dim"))
    console.print(Text("  ").join(cells), soft_wrap=True)


def print_in_full(result: Result) -> None:
    for warning in other_warnings(result):
        notices.print(cell(f"warning: {warning}"))
    print_checks(result)
    print_causes(result)
    print_line(result)
