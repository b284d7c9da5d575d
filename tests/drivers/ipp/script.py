"""A server that knows no I++: it answers the lines it expects with the lines it was given."""

import itertools
import socket
import threading
from contextlib import contextmanager, suppress

from drivers.ipp.client import Client
from drivers.ipp.codec import parse_command
from drivers.ipp.machine import Machine


def messages(path):
    """The lines of one of NIST's .prg or .res files, without its separators and comments."""
    lines = path.read_bytes().split(b"\r\n")
    end = lines.index(b":") if b":" in lines else len(lines)
    return [line for line in lines[:end] if line not in (b"\\\\", b"")]


@contextmanager
def scripted(transcript, piece=1 << 16, **options):
    """A Machine whose peer plays `C> ` and `S> ` lines. What the client sends must match.

    `C> *` accepts any line. Replies go out `piece` bytes at a time.
    """
    lines = [line.strip() for line in transcript.strip().splitlines()]
    expected = [line[3:] for line in lines if line.startswith("C> ")]
    heard = []

    def serve(listener):
        link, _ = listener.accept()
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with link, link.makefile("rb") as reader, suppress(OSError):
            for line in lines:
                if line.startswith("C> "):
                    text = reader.readline().decode("ascii").removesuffix("\r\n")
                    heard.append("*" if text and line == "C> *" else text)
                elif line.startswith("S> "):
                    data = line[3:].encode("latin-1") + b"\r\n"
                    for start in range(0, len(data), piece):
                        link.sendall(data[start : start + piece])
                elif line == "hang up":
                    return
            heard.extend(line.decode("ascii").strip() for line in reader)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, args=(listener,), daemon=True)
        server.start()
        with Client("127.0.0.1", listener.getsockname()[1], **options) as client:
            yield Machine(client, motion_timeout=client.timeout)
        server.join(30)
    assert heard == expected


def dcx_contacts(shared):
    """Replay the real inspection, position reports and all. Only its tags are renumbered."""
    folder = shared / "data/ipp-nist"
    commands = [parse_command(line) for line in messages(folder / "DCXpart.prg")]
    # The file was edited down: it has no answer to 00230, and a stray % for commands that were cut.
    commands = [(tag, command) for tag, command in commands if tag != "00230"]
    tags = {
        tag: f"E{number:04d}" if tag[0] == "E" else f"{number:05d}"
        for number, (tag, _) in enumerate(commands, 1)
    }
    script = ["C> *"]
    for text in map(bytes.decode, messages(folder / "DCXpart.res")):
        script.append(f"S> {tags.get(text[:5], '99999')}{text[5:]}")
        if text.endswith("%") and text[:5] in tags and text[:5] != commands[-1][0]:
            script.append("C> *")
    contacts = []
    with scripted("\n".join(script)) as machine:
        for _, command in commands:
            if command.name == "PtMeas":
                *point, normal = (field.arguments for field in command.arguments)
                contacts.append(machine.touch([axis for (axis,) in point], normal))
            else:
                machine.client.call(command)
    return contacts


def after(calls):
    """A request to stop that comes once it has been asked for this many times."""
    count = itertools.count()
    return lambda: next(count) >= calls


def answering(command, *replies):
    lines = "".join(f"S> 00001 {reply}\n" for reply in ("&", *replies, "%"))
    return f"C> 00001 {command}\n{lines}"
