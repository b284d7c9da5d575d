"""What a search form was sent with, to show again and to carry on in links."""

from dataclasses import dataclass
from typing import Self
from urllib.parse import urlencode

from fastapi import Request


@dataclass(frozen=True)
class Form:
    """`fields` are those that are filled in. Only `tag` may come more than once."""

    fields: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, request: Request) -> Self:
        return cls(tuple(item for item in request.query_params.multi_items() if item[1].strip()))

    def get(self, name: str) -> str:
        return dict(self.fields).get(name, "")

    @property
    def tags(self) -> list[str]:
        return list(dict.fromkeys(text for name, text in self.fields if name == "tag"))

    def replacing(self, **changed: object) -> "Form":
        """None takes a field out."""
        kept = [item for item in self.fields if item[0] not in changed]
        return Form((*kept, *((k, str(new)) for k, new in changed.items() if new is not None)))

    def link(self, **changed: object) -> str:
        """The query of a URL, from its first page unless `before` is given."""
        return urlencode(self.replacing(**{"before": None} | changed).fields)

    def with_tag(self, name: str, value: str) -> "Form":
        return Form((*self.fields, ("tag", f"{name}={value}")))
