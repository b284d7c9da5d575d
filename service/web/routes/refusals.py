"""A request that cannot be met gets its cause in words: as JSON, or as a page for a browser."""

from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException

from drivers.errors import InputError
from gaugeline_client import RefusedError, UnreachableError
from service.reports.wording import printable
from service.web.routes.pages import page


class Refusal(BaseModel):
    detail: str


DESCRIBED: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "Refused; `detail` says why."},
    503: {"model": Refusal, "description": "The daemon is not answering."},
}
STATUSES: dict[int | type[Exception], int] = {
    HTTPException: 400,
    RefusedError: 409,
    InputError: 422,
    RequestValidationError: 422,
    ValidationError: 422,
    UnreachableError: 503,
}


async def refuse(request: Request, error: Exception) -> Response:
    status = next(STATUSES[kind] for kind in type(error).__mro__ if kind in STATUSES)
    cause, headers = str(error), None
    if isinstance(error, HTTPException):
        status, cause, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError | ValidationError):
        cause = "; ".join(
            f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()
        )
    cause = printable(cause[:1000])
    if "text/html" in request.headers.get("accept", ""):
        return page("refusal", status, cause=cause)
    return JSONResponse({"detail": cause}, status, headers)
