"""The options that choose stored results."""

from typing import Annotated

import typer

from service.store.query import MAX_PAGE

PartOption = Annotated[str | None, typer.Option("--part", metavar="PART", help="Only this part.")]
SerialOption = Annotated[
    str | None, typer.Option("--serial", metavar="SERIAL", help="Only this serial.")
]
SearchOption = Annotated[
    str | None, typer.Option("--search", metavar="TEXT", help="Only serials that contain this.")
]
TagOption = Annotated[
    list[str] | None,
    typer.Option(
        "--tag", metavar="NAME=VALUE", help="Only results with this tag. May be repeated."
    ),
]
LastOption = Annotated[
    int | None, typer.Option("--last", min=1, max=MAX_PAGE, metavar="N", help="Only the latest N.")
]
VerdictOption = Annotated[
    str | None,
    typer.Option("--verdict", metavar="VERDICT", help="Only pass, fail, undecided or error."),
]
SinceOption = Annotated[
    str | None,
    typer.Option(
        "--since", metavar="DATE", help="From this local date or time, such as 2026-01-05T09:30."
    ),
]
UntilOption = Annotated[
    str | None,
    typer.Option("--until", metavar="DATE", help="Up to this time, or through this day."),
]
