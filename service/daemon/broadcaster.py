"""The results socket: each stored result, and the daemon's status for those who ask."""

from gaugeline_client.messages import StationStatus
from service.daemon.limits import Subscriptions
from service.network.sockets import Socket
from service.store.query import Query
from service.store.results import ResultStore


class Broadcaster:
    """It follows the store, so nothing is published before it is stored, whoever stored it."""

    def __init__(self, socket: Socket, store: ResultStore) -> None:
        self.last_number = store.last_number()
        self._socket = socket
        self._store = store
        # Whoever subscribes to everything expects results, and only results.
        self._subscriptions = Subscriptions(socket, everything=b"result.")

    def admit_subscribers(self) -> None:
        self._subscriptions.admit()

    def publish_results(self) -> None:
        if self._store.last_number() > self.last_number:
            for result in self._store.find(Query(after=self.last_number)):
                self._socket.send_multipart(
                    [result.topic.encode(), result.model_dump_json().encode()]
                )
                self.last_number = result.number

    def publish_status(self, status: StationStatus) -> None:
        self._socket.send_multipart([b"status", status.model_dump_json().encode()])
