"""A daemon's address, a key to it, and a socket that is connected with both."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import zmq
import zmq.auth
from zmq.utils import z85

from gaugeline_client.errors import SettingError

Socket = zmq.Socket[bytes]

_STATION_KEY = re.compile(r"^\s*station-key = (\S{40})\s*$", re.MULTILINE)
_ADDRESS = re.compile(r"(?:(?:tcp|http)://)?(\[[0-9A-Fa-f:]+\]|[A-Za-z0-9._*-]+):([0-9]{1,5})/?")


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        match = _ADDRESS.fullmatch(text)
        if not match or not 0 < int(match[2]) < 65536:
            raise SettingError(f"{text!r} is not an address such as tcp://127.0.0.1:5561")
        host = {"localhost": "127.0.0.1", "*": "0.0.0.0"}.get(match[1], match[1])
        return cls(host.strip("[]"), int(match[2]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def tcp(self) -> str:
        return f"tcp://{self}"

    @property
    def is_loopback(self) -> bool:
        """A name does not count, because it may resolve to anything."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    @property
    def local(self) -> "Address":
        """Where this host reaches a socket that is bound here."""
        return self._replace(host={"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host))


@dataclass(frozen=True, repr=False)
class Key:
    """A key pair, with the public key of the station that it is for."""

    public: bytes
    secret: bytes
    station: bytes

    @classmethod
    def load(cls, path: Path) -> "Key":
        try:
            station = _STATION_KEY.search(path.read_text(encoding="ascii"))
            public, secret = zmq.auth.load_certificate(path)
            if secret is None:
                raise ValueError("it holds no secret key")
            key = cls(public, secret, station[1].encode() if station else public)
            if any(len(z85.decode(part)) != 32 for part in (key.public, key.secret, key.station)):
                raise ValueError("a key has the wrong length")
        except (ValueError, KeyError) as error:
            raise SettingError(f"{path} is not a file made by `gaugeline keys`: {error}") from None
        return key


def connect(kind: int, address: Address, key: Key | None) -> Socket:
    """A socket that queues nothing for an absent peer, so an old request is never acted on."""
    client: Socket = zmq.Context.instance().socket(kind)
    client.linger = 0
    client.immediate = kind != zmq.SUB
    client.ipv6 = ":" in address.host
    client.reconnect_ivl_max = 1000
    if key:
        client.curve_publickey, client.curve_secretkey = key.public, key.secret
        client.curve_serverkey = key.station
    client.connect(address.tcp)
    return client
