"""Make a release's data folder, once: python -m tests.stores.make tests/stores/format-N"""

import shutil
import sys
import threading
from pathlib import Path

from service.cli.connection import control_of
from service.config.station import load_station
from service.daemon.daemon import open_daemon
from service.demo.operator import Operator
from service.demo.station import open_demo_station
from service.lifetime import background
from service.store.folder import DataFolder
from service.store.query import Query
from tests.line import wait_for


def make(folder):
    folder.mkdir()
    with open_demo_station(folder, seed=1) as simulated:
        simulated.talyrond.points = 72
        simulated.config.write_text(simulated.config.read_text().replace("upr = 500", "upr = 15"))
        with (
            open_daemon(load_station(simulated.config), display=False) as daemon,
            background("daemon", daemon.serve),
        ):
            control = control_of(simulated.config)
            list(Operator(simulated, control, 1, threading.Event()).round(0))
            (simulated.talyrond.folder / "sleeve_flat.csv").write_text("1,0,0\n2,0,0\n3,0,0\n")
            wait_for(lambda: control.results(verdict="error"))
            (error,) = control.results(verdict="error")
            control.void(error.id, "not a trace", "inspector")
            simulated.config.write_text(
                simulated.config.read_text() + "\n[retention]\nraw_days = 36500\n"
            )
            control.reload("inspector")
            control.measure("shaft", "tagged", {"batch": "B17", "operator": "inspector"})
            wait_for(lambda: control.results(serial="tagged"))
    data = DataFolder(folder)
    with data.results() as store:
        lines = [f"{result.model_dump_json()}\n" for result in store.scan(Query())]
    (folder / "results.jsonl").write_text("".join(lines), encoding="utf-8")
    shutil.rmtree(simulated.talyrond.folder)
    for path in (data.token_path, *folder.rglob("*.lock")):
        path.unlink(missing_ok=True)


if __name__ == "__main__":
    make(Path(sys.argv[1]))
