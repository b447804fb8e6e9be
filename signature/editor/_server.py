"""The page on the user's own machine. Only a browser that was given the printed address gets an answer."""

from __future__ import annotations

import asyncio
import json
import secrets
import socket
from contextlib import suppress
from importlib.resources import files
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers, QueryParams
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocket, WebSocketDisconnect

from signature.editor._answers import Message
from signature.editor._session import Session
from signature.errors import InvalidInputError

LOOPBACK = "127.0.0.1"
MOST_BYTES = 1 << 20
_FILES = {
    "/": ("index.html", "text/html"),
    "/editor.js": ("editor.js", "text/javascript"),
    "/editor.css": ("editor.css", "text/css"),
}


class Server:
    def __init__(self, session: Session, port: int = 0) -> None:
        """It listens at once, so the address can be opened before `run`. Port 0 is any free one."""
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except (OSError, OverflowError) as error:
            raise InvalidInputError(f"Cannot listen on port {port}: {error}. Leave out --port.") from error
        self._session, self._token, port = session, secrets.token_urlsafe(24), self._socket.getsockname()[1]
        self._hosts = f"{LOOPBACK}:{port}", f"localhost:{port}"
        self.address = f"http://{self._hosts[0]}/?token={self._token}"
        routes = [*(Route(path, self._file) for path in _FILES), WebSocketRoute("/messages", self._talk)]
        app = Starlette(routes=routes, middleware=[Middleware(_Gate, self._hosts, self._token)])
        self._uvicorn = uvicorn.Server(
            uvicorn.Config(
                app,
                log_level="critical",
                lifespan="off",
                ws_max_size=MOST_BYTES,
                ws_per_message_deflate=False,
                proxy_headers=False,
                timeout_graceful_shutdown=1,
            )
        )

    def run(self) -> None:
        """Until Ctrl-C, or `stop`."""
        try:
            with suppress(KeyboardInterrupt):
                self._uvicorn.run([self._socket])
        finally:
            self._session.close()

    def stop(self) -> None:
        self._uvicorn.should_exit = True

    def _file(self, request: Request) -> Response:
        name, kind = _FILES[request.url.path]
        text = (files(__package__) / "page" / name).read_text("utf-8").replace("{token}", self._token)
        sockets = " ".join(f"ws://{host}" for host in self._hosts)
        policy = (
            f"default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src {sockets}; "
            "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
        )
        headers = {
            "Content-Security-Policy": policy,
            "Referrer-Policy": "no-referrer",
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
        }
        return Response(text, headers=headers, media_type=kind)

    async def _talk(self, tab: WebSocket) -> None:
        await tab.accept()
        name, loop, outgoing = secrets.token_hex(8), asyncio.get_running_loop(), asyncio.Queue[Message]()

        def send(message: Message) -> None:
            with suppress(RuntimeError):  # The server has stopped.
                loop.call_soon_threadsafe(outgoing.put_nowait, message)

        async def deliver() -> None:
            with suppress(WebSocketDisconnect, RuntimeError):
                while True:
                    await tab.send_text(json.dumps(await outgoing.get()))

        delivery = asyncio.create_task(deliver())
        await asyncio.to_thread(self._session.join, name, send)
        try:
            while (frame := await tab.receive())["type"] == "websocket.receive":
                await asyncio.to_thread(self._session.receive, name, _parsed(frame.get("text")))
        finally:
            delivery.cancel()
            self._session.leave(name)


def _parsed(text: str | None) -> Any:
    try:
        return json.loads(text or "")
    except (ValueError, RecursionError):
        return None


class _Gate:
    """Host stops DNS rebinding, Origin stops other sites, and the token stops other users of the machine."""

    def __init__(self, app: ASGIApp, hosts: tuple[str, ...], token: str) -> None:
        self._app, self._hosts, self._token = app, hosts, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, given = Headers(scope=scope), QueryParams(scope["query_string"]).get("token", "")
        is_socket, origin = scope["type"] == "websocket", headers.get("origin")
        is_ours = (
            headers.get("host") in self._hosts
            and (origin == f"http://{headers['host']}" or (origin is None and not is_socket))
            and secrets.compare_digest(given.encode(), self._token.encode())
        )
        has_a_body = headers.get("content-length", "0") != "0" or "transfer-encoding" in headers
        if is_ours and not has_a_body:
            await self._app(scope, receive, send)
        elif is_socket:
            await send({"type": "websocket.close", "code": 1008})
        else:
            text, status = (
                ("No request takes a body.", 413) if is_ours else ("Open the address that was printed.", 403)
            )
            await PlainTextResponse(text, status, {"Connection": "close"})(scope, receive, send)
