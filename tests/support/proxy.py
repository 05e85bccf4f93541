"""A department's proxy, on loopback: it passes on one path's requests and websockets, and no others."""

import re
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlparse


class Proxy(socketserver.ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 64

    def __init__(self, url):
        super().__init__(("127.0.0.1", 0), Relay)
        self.target, self.down, self.clients = urlparse(url), False, set()
        self.url = f"http://127.0.0.1:{self.server_address[1]}{self.target.path}"
        self.refused = []  # the paths

    @contextmanager
    def cut(self):
        """A drop in the network."""
        self.down = True
        for client in list(self.clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        yield
        self.down = False


class Relay(socketserver.BaseRequestHandler):
    def handle(self):
        proxy, client, target = self.server, self.request, self.server.target
        proxy.clients.add(client)
        if proxy.down:
            return
        with suppress(OSError), socket.create_connection((target.hostname, target.port)) as server:
            other = {client: server, server: client}
            while chunk := (source := select.select(list(other), [], [])[0][0]).recv(2**16):
                asked = source is client and re.match(rb"[A-Z]+ (/[^\s?]*)\S* HTTP/", chunk)
                if asked and not f"{asked[1].decode()}/".startswith(f"{target.path}/"):
                    proxy.refused.append(asked[1].decode())
                    source.sendall(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")
                else:
                    other[source].sendall(chunk)


@contextmanager
def proxying(url):
    with Proxy(url) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
