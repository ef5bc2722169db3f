"""A TCP relay on loopback that can lose a reply, or fall silent."""

import contextlib
import socket
import threading


class Relay:
    def __init__(self, port):
        self._port = port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._lose = threading.Event()
        self._silent = set()
        self._sockets = []
        self.lost = self.sent_away = self.pings = 0
        threading.Thread(target=self._accept, daemon=True).start()

    def lose_next_reply(self):
        """The request arrives and is acted on; the connection breaks when its reply comes."""
        self._lose.set()

    def drop_silently(self):
        """As a firewall does: the connections stay open, and nothing more passes. New ones work."""
        self._silent.update(self._sockets)

    def close(self):
        with contextlib.suppress(OSError):  # only Linux needs it to end `accept`, and only Linux allows it
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.create_connection(("127.0.0.1", self._port))
                self._sockets += [client, server]
                threading.Thread(target=self._pump, args=(client, server, self._bytes), daemon=True).start()
                threading.Thread(target=self._pump, args=(server, client, self._frames), daemon=True).start()

    def _pump(self, source, target, pieces):
        with contextlib.suppress(OSError):
            for piece in pieces(source):
                if source not in self._silent:
                    target.sendall(piece)
        for end in (source, target):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        source.close()

    def _bytes(self, source):
        return iter(lambda: source.recv(65536), b"")

    def _frames(self, source):
        """HTTP/2 frames, so that a ping is not mistaken for the reply."""
        with source.makefile("rb") as stream:
            while header := stream.read(9):
                body = stream.read(int.from_bytes(header[:3], "big"))
                self.pings += header[3] == 6 and header[4] == 1  # PING, answered
                self.sent_away += header[3] == 7  # GOAWAY
                if header[3] == 0 and self._lose.is_set():  # DATA
                    self._lose.clear()
                    self.lost += 1
                    return
                yield header + body
