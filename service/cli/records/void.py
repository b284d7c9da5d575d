"""`void`."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated

import typer

from gaugeline_client.messages import Result
from service.cli.connection import KeyOption, control_of
from service.cli.output import ConfigArgument, JsonFlag, cell, notices
from service.cli.results_view import print_line, print_result_json
from service.config.site import load_site
from service.store.folder import DataFolder
from service.store.query import Query
from service.store.standing import deciding


def void(
    config: ConfigArgument,
    result_id: Annotated[
        str, typer.Argument(metavar="RESULT_ID", help="The result's id, or its number.")
    ],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it must not be used.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who withdraws it.")],
    key: KeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Withdraw a result, whether or not the daemon is running. This cannot be undone.

    The result is kept and marked void, and those who received it are told. With --key, the
    daemon is asked, so the data folder need not be on this PC.
    """
    find: Callable[[Query], list[Result]]
    with ExitStack() as stack:
        if key:
            daemon = control_of(config, key)
            find, withdraw = lambda query: daemon.results(**dict(query)), daemon.void
        else:
            folder = DataFolder(load_site(config).data_dir).require_data()
            store = stack.enter_context(folder.results())
            find, withdraw = store.find, store.void
        if re.fullmatch("[1-9][0-9]{0,17}", result_id):
            numbered = find(Query(after=int(result_id) - 1, limit=1))
            result_id = numbered[0].id if numbered else result_id
        result = withdraw(result_id, reason, by)
        left = find(Query(part=result.part, serial=result.serial, current=True, newest_first=True))
    (print_result_json if as_json else print_line)(result)
    if left:
        stands = deciding(left)
        now = f"result {stands.number} ({stands.verdict.upper()}) stands"
    else:
        now = "no result stands"
    notices.print(
        cell(f"Result {result.number} is void. For {result.part} {result.serial}, {now}.")
    )
