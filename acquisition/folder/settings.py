"""The keys of every instrument that exports to a folder."""

import re
from typing import Literal

from pydantic import Field, field_validator

from acquisition.labels import check_tags
from drivers.errors import InputError
from drivers.settings import LocalPath, Settings

Artefact = Literal["ring", "plug"]

# Any other field of a pattern is a tag.
NAME_FIELDS = ("part", "serial", "profile")


class WatchSettings(Settings):
    folder: LocalPath
    pattern: str = "{part}_{serial}"
    ignore: tuple[str, ...] = ()

    settle_seconds: float = Field(default=1.0, gt=0, le=3600)
    patience_seconds: float = Field(default=10.0, gt=0, le=3600)
    poll_seconds: float = Field(default=1.0, gt=0, le=3600)

    @field_validator("pattern")
    @classmethod
    def _has_fields(cls, pattern: str) -> str:
        fields = re.findall(r"\{(.*?)\}", pattern)
        if not {"part", "serial"} <= set(fields) or len(set(fields)) < len(fields):
            raise ValueError(
                "it needs {serial} and {part} once each, and may have {profile} and tags such "
                "as {batch}"
            )
        for field in fields:
            if not field.isidentifier():
                raise ValueError(
                    f"{{{field}}} must begin with a letter, and hold only letters, digits and _"
                )
        try:
            check_tags({field: "any" for field in fields if field not in NAME_FIELDS})
        except InputError as error:
            raise ValueError(str(error)) from None
        return pattern

    def gauge_patterns(self) -> dict[Artefact, str]:
        """The names of calibration files."""
        return {}

    def certificate(self, artefact: Artefact) -> tuple[float, float] | None:
        """The gauge's diameter and its uncertainty, if the station has one."""
        return None


class FolderSettings(WatchSettings):
    """A CMM that runs its own program. With `probe_radius`, its files hold tip centres."""

    driver: Literal["folder"]
    mpe: float | None = Field(default=None, gt=0, le=1)
    probe_radius: float | None = Field(default=None, ge=0, le=100)
