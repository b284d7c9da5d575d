"""The demo's simulators, and a station file with their addresses."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from random import Random

from drivers.errors import InputError
from service.config import template
from service.network.addresses import Address, free_ports, why_cannot_listen
from service.store.folder import DataFolder
from simulators import catalogue
from simulators.cmm import CmmSimulator
from simulators.detectors import Bench, ConexSimulator, QuadrantSimulator
from simulators.talyrond import SimulatedTalyrond

WEB_PORT = 8560


@dataclass(frozen=True)
class DemoStation:
    config: Path
    talyrond: SimulatedTalyrond
    cmm: CmmSimulator
    # By the name of the instrument.
    benches: dict[str, Bench]


@contextmanager
def open_demo_station(data_dir: Path, seed: int) -> Iterator[DemoStation]:
    folder, data = data_dir / "demo", DataFolder(data_dir)
    if data.results_path.exists() and not folder.is_dir():
        raise InputError(f"{data_dir} holds a station's results; the demo will not add to them")
    if data.is_locked():
        raise InputError(f"another daemon is already running on {data_dir}")
    folder.mkdir(parents=True, exist_ok=True)
    draw = Random(seed)
    finder = Bench(catalogue.casing(draw, True, catalogue.TURBINE, 0.10).body, seed)
    quadrant = Bench(catalogue.casing(draw, True, catalogue.DIESEL, 0.05).body, seed)
    with ExitStack() as stack:
        cmm = stack.enter_context(CmmSimulator(catalogue.cmm_table(draw), seed=seed))
        *sockets, web = free_ports(5)
        ports = dict(zip((5560, 5561, 5562, 5563), sockets, strict=True)) | {
            WEB_PORT: web if why_cannot_listen(Address("127.0.0.1", WEB_PORT)) else WEB_PORT,
            1294: cmm.port,
            5570: stack.enter_context(ConexSimulator(finder)).port,
            5571: stack.enter_context(QuadrantSimulator(quadrant)).port,
        }
        station = re.sub(
            r"(127\.0\.0\.1::?|port = )(\d+)",
            lambda address: f"{address[1]}{ports[int(address[2])]}",
            template("demo.toml").replace('data_dir = "data"', 'data_dir = ".."'),
        )
        (folder / "station.toml").write_text(station, encoding="utf-8")
        for name in ("center-finder.toml", "process-chart.toml"):
            (folder / name).write_text(template(name), encoding="utf-8")
        talyrond = SimulatedTalyrond(folder / "exports", seed)
        yield DemoStation(
            folder / "station.toml", talyrond, cmm, {"finder": finder, "quadrant": quadrant}
        )
