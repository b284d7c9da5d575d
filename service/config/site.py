"""Where a station keeps its data and listens: all that a client needs of the station file."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Self

from pydantic import ConfigDict, Field, PlainSerializer, PlainValidator, model_validator

from drivers.files import limits
from drivers.files.text import read_text
from drivers.files.toml import load_toml
from drivers.settings import LocalPath, Settings
from service.network.addresses import Address
from service.network.keys import KeyFolder
from service.reports.settings import ReportSettings

SOCKETS = ("captures", "results", "workers", "control")

AddressKey = Annotated[
    Address, PlainValidator(lambda text: Address.parse(str(text))), PlainSerializer(str)
]


class Network(Settings):
    captures: AddressKey = Address("127.0.0.1", 5560)
    results: AddressKey = Address("127.0.0.1", 5561)
    workers: AddressKey = Address("127.0.0.1", 5562)
    control: AddressKey = Address("127.0.0.1", 5563)
    web: AddressKey = Address("127.0.0.1", 8560)
    web_hosts: tuple[str, ...] = ()
    keys: LocalPath | None = None
    insecure: bool = Field(False, strict=True)

    @model_validator(mode="after")
    def _network_needs_keys(self) -> Self:
        if self.insecure:
            return self
        for name in SOCKETS:
            if self.keys is None and not getattr(self, name).is_loopback:
                raise ValueError(
                    f"{name} = {getattr(self, name)} is not a loopback address, so it needs "
                    "`keys` (see `gaugeline keys`) or `insecure = true`"
                )
        if not self.web.is_loopback:
            raise ValueError(
                f"web = {self.web} is not a loopback address, and keys do not cover plain HTTP: "
                "run `gaugeline display` on the other PC, or set `insecure = true`"
            )
        return self

    @property
    def key_folder(self) -> KeyFolder | None:
        return None if self.keys is None else KeyFolder(self.keys)

    @property
    def own_key(self) -> Path | None:
        """The key that the station's own commands and child processes connect with."""
        return None if self.keys is None else KeyFolder(self.keys).station_path


class Site(Settings):
    """Reading no further lets `stop` and `results` work beside a broken plan."""

    model_config = ConfigDict(extra="ignore")

    data_dir: LocalPath = Field(Path("data"), validate_default=True)
    network: Network = Network()
    report: ReportSettings = ReportSettings()


def load_site(path: Path) -> Site:
    return load_toml(path, Site)


def salvage_network(path: Path) -> Network | None:
    """How to reach the daemon, from a file that is not valid TOML. None if that is in doubt.

    So `stop` and `status` still work while someone is halfway through an edit.
    """
    table, wanted = "", []
    try:
        for line in read_text(path, limits.SETTINGS_BYTES).split("\n"):
            code = line.partition("#")[0].strip()
            if code.startswith("["):
                table = code.replace(" ", "")
            if table == "[network]" and re.match(r"\w+\s*=", code):
                wanted.append(line)
            elif re.search(r"\bcontrol\b", code):
                return None
        folder = {"folder": path.resolve().parent}
        return Network.model_validate(tomllib.loads("\n".join(wanted)), context=folder)
    except (ValueError, RecursionError):
        return None
