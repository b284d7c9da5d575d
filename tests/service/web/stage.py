"""A daemon's sockets and store, with instruments whose state the test sets."""

import threading
from contextlib import ExitStack, contextmanager

import httpx
import numpy as np
import zmq

from acquisition.capture import now
from acquisition.instrument import RefusedError
from service.client import Subscriber
from service.daemon.broadcaster import Broadcaster
from service.daemon.control import ControlServer
from service.messages import InstrumentStatus, OrderStatus, StationStatus, Tally
from service.network.addresses import Address
from service.store.folder import DataFolder
from service.web.access import Access
from service.web.app import open_display
from tests.line import wait_for
from tests.ports import spare_ports
from tests.service.findings import add, capture, check, finding

TOKEN = "a-token-for-the-tests"
BEARER = {"authorization": f"Bearer {TOKEN}"}
SIZES = ("GG", "GN", "GC", "CC", "CA", "CV")
PARTS = {
    "sleeve": {"kind": "global_sizes", "instrument": "roundness", "takes_orders": False},
    "shaft": {"kind": "coaxiality", "instrument": "cmm", "takes_orders": True},
    "casing": {"kind": "bore_alignment", "instrument": "finder", "takes_orders": True},
}


class Stage:
    """`commands` records what reached the instruments. `fields` override the status."""

    def __init__(self, folder):
        self.commands = []
        self.fields = {}
        self.speaking = True
        self.instruments = {
            part["instrument"]: InstrumentStatus(driver="staged", state="idle")
            for part in PARTS.values()
        }
        self._folder = DataFolder(folder)
        self._results_port, self._control_port = spare_ports(2)
        self.address = f"tcp://127.0.0.1:{self._results_port}"

    def __enter__(self):
        with ExitStack() as stack:
            self.store = stack.enter_context(self._folder.results())
            context = stack.enter_context(zmq.Context())
            context.linger = 0
            results, control = (
                stack.enter_context(context.socket(k)) for k in (zmq.XPUB, zmq.ROUTER)
            )
            results.xpub_manual = 1
            results.bind(self.address)
            control.bind(f"tcp://127.0.0.1:{self._control_port}")
            self._started, self._broadcaster = now(), Broadcaster(results, self.store)
            server = ControlServer(
                control,
                self,
                self.store,
                self.store,
                self._status,
                lambda by: [],
                bool,
                bool,
                look_up=lambda request: {"logo": None} if request.op == "report_settings" else {},
                upload=None,
            )
            closing = threading.Event()
            for run in (server.run, self._broadcast):
                thread = threading.Thread(target=run, args=[closing])
                thread.start()
                stack.callback(thread.join)
            stack.callback(closing.set)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def set(self, instrument, **fields):
        changed = self.instruments[instrument].model_dump() | fields
        self.instruments[instrument] = InstrumentStatus(**changed)

    def journal(self, serial, **fields):
        measured = capture(serial, **fields)
        last = OrderStatus(id=measured.id, part=measured.part, serial=serial)
        self.set(measured.instrument, last_capture=last)
        return measured

    def produce(self, serial, found=51.015, **fields):
        return add(self.store, self.journal(serial, **fields), found)

    def measure(self, order):
        if order.part not in PARTS:
            raise RefusedError(f"no part {order.part!r}")
        self.commands.append(("measure", order.part, order.serial))
        return PARTS[order.part]["instrument"]

    def act(self, instrument, action, arguments):
        self.commands.append((action, instrument, arguments))

    def stop(self, instrument):
        self.commands.append(("stop", instrument))
        return {instrument or "cmm": None}

    def _broadcast(self, closing):
        while not closing.wait(0.05):
            self._broadcaster.admit_subscribers()
            if self.speaking:
                self._broadcaster.publish_results()
                self._broadcaster.publish_status(self._status())

    def _status(self):
        # First, so that a status with a marker in `fields` has all that was set before the marker.
        fields = dict(self.fields)
        usual = {
            "time": now(),
            "started": self._started,
            "store": self.store.id,
            "last_number": self._broadcaster.last_number,
            "control_port": self._control_port,
            "backlog": 0,
            "instruments": dict(self.instruments),
            "parts": PARTS,
            "workers": [{"name": "one", "busy": False}],
            "tally": Tally(),
        }
        return StationStatus(**usual | fields)


@contextmanager
def serving(stage, token=TOKEN, hosts=()):
    """A display that follows the stage, and a client of it."""
    address = Address("127.0.0.1", spare_ports(1)[0])
    with (
        Subscriber(stage.address) as subscriber,
        open_display(subscriber, address, Access(hosts, token)),
        httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=60) as web,
    ):
        wait_for(lambda: web.get("/api/status").is_success)
        yield web


def worn_sleeves(stage, count=40, **fields):
    """Nine sizes of one diameter that grows by 0.3 µm a part, and a steady roundness."""
    random = np.random.default_rng(1)
    for n in range(count):
        size = 51.008 + 0.0003 * n + random.normal(0, 0.0005, 9)
        checks = [check(size[k], name=name) for k, name in enumerate(("GX", "LP min", "LP max"))]
        checks.append(check(random.rayleigh(0.001), None, 0.008, "roundness"))
        values = {"sizes": dict(zip(SIZES, size[3:], strict=True))}
        stage.produce(str(n), finding(*checks, values=values), **fields)
