"""The formats of a document. Each is slow to import."""

from pathlib import Path
from typing import Literal, cast, get_args

from drivers.atomic import atomic_write
from drivers.errors import InputError
from service.reports.document import Document

DocumentFormat = Literal["html", "pdf"]


def write_document(document: Document, file_format: DocumentFormat) -> bytes:
    if file_format == "pdf":
        from service.reports.pdf import write_pdf

        return write_pdf(document)
    from service.reports.html import write_html

    return write_html(document)


def save_document(document: Document, path: Path) -> None:
    content = write_document(document, cast(DocumentFormat, format_of(path)))
    with atomic_write(path) as file:
        file.write(content)


def format_of(path: Path, formats: tuple[str, ...] = get_args(DocumentFormat)) -> str:
    """Refuses a path that cannot take such a file. Call it before any long work."""
    if (suffix := path.suffix.lower()[1:]) not in formats:
        *others, last = (f".{name}" for name in formats)
        raise InputError(f"{path}: the name must end in {', '.join(others)} or {last}")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent} is not a folder")
    if path.is_dir():
        raise InputError(f"{path} is a folder")
    return suffix
