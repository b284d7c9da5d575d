"""What is shown of an inspected part, beside its checks."""

from collections.abc import Iterator

from gaugeline_client.messages import Json
from service.kinds.characteristics import MainValue


def main_values(values: Json) -> Iterator[MainValue]:
    """None, because every value has a balloon and limits."""
    return iter(())
