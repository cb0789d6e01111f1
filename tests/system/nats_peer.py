"""Enough of NATS's own protocol to look into a store, and to leave in it what a crash would."""

import json
import socket

from harness import PATIENCE

CONTENTS, CHUNKS = "OBJ_kozo_contents", "$O.kozo_contents.C."


def ask(port, subject, payload=b"", patience=PATIENCE):
    """The JSON that answers one message, sent as the user kozo."""
    with socket.create_connection(("127.0.0.1", port), patience) as channel, channel.makefile("rb") as lines:
        login = json.dumps({"verbose": False, "user": "kozo", "pass": "password"})
        head = f"CONNECT {login}\r\nSUB reply 1\r\nPUB {subject} reply {len(payload)}\r\n"
        lines.readline()
        channel.sendall(head.encode() + payload + b"\r\n")
        line = next(line for line in lines if line.startswith(b"MSG"))
        return json.loads(lines.read(int(line.split()[-1])))


def stream_info(port, name, subjects="", patience=PATIENCE):
    return ask(port, f"$JS.API.STREAM.INFO.{name}", json.dumps({"subjects_filter": subjects}).encode(), patience)


def chunk_subjects(port):
    """One for each object, and for each write that never ended."""
    return set(stream_info(port, CONTENTS, f"{CHUNKS}>")["state"].get("subjects", ()))
