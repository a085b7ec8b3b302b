"""Who may use the server, and what they may say. Solara itself trusts whatever reaches it."""

import ipaddress
import json
import secrets
from urllib.parse import urlencode, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

POLICY_VIOLATION = 1008  # a WebSocket's closing code
FRAMES = "frame-ancestors 'self' localhost:* 127.0.0.1:*"  # a local notebook may embed the page


class Guard:
    """With no token only this machine's own names are served, on any port, so that forwarding
    works and a foreign name that resolves here does not. With a token any name will do."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        refusal = self._refusal(request)
        if scope["type"] == "websocket":
            if refusal:
                return await send({"type": "websocket.close", "code": POLICY_VIOLATION})
            return await self._app(scope, _screened(receive, send), send)
        answer = self._app
        if refusal:
            answer = PlainTextResponse(refusal, 403)
        elif self._is_token(request.query_params.get("token")):
            answer = self._remember_token(request)
        return await answer(scope, receive, _unframed(send))

    def _refusal(self, request: HTTPConnection) -> str:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        own = [host]
        if self._token:
            given = request.query_params.get("token"), request.cookies.get(_cookie(request))
            if not any(map(self._is_token, given)):
                return "Open the whole address that `truthpath serve` printed, with its token."
            own.append(request.headers.get("x-forwarded-host", host))
        elif not _names_this_machine(host):
            return "Open this page as localhost, or run `truthpath serve --token` for another name."
        if origin is not None and origin.partition("://")[2].lower() not in map(str.lower, own):
            return "Other web sites may not use this page."
        return ""

    def _is_token(self, given: str | None) -> bool:
        if not (given and self._token):
            return False
        return secrets.compare_digest(given.encode(), self._token.encode())

    def _remember_token(self, request: HTTPConnection) -> Response:
        """Move the token to a cookie, so that a copied address has the settings without it."""
        settings = [pair for pair in request.query_params.multi_items() if pair[0] != "token"]
        response = RedirectResponse(f"./?{urlencode(settings)}" if settings else "./", 303)
        response.set_cookie(_cookie(request), self._token or "", httponly=True, samesite="lax")
        return response


def sent_by_our_page(text: str) -> bool:
    """Whether the page sends such a message. Others can make ipyvue import and call anything."""
    try:
        message = json.loads(text)
        kind, content = message["header"]["msg_type"], message["content"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return False
    match kind, content:
        case "kernel_info_request" | "comm_info_request" | "shutdown_request", dict():
            return True
        case "comm_open", {"target_name": "solara.control" | "jupyter.widget.control"}:
            return True
        case "comm_close", {"comm_id": str()}:
            return True
        case "comm_msg", {"comm_id": str(), "data": data}:
            return _is_our_data(data)
    return False


def _is_our_data(data: object) -> bool:
    match data:
        case {"method": "run", "args": {"path": str(), "appName": None, "themes": themes}}:
            return not themes
        case {"method": "app-status" | "request_state" | "request_states"}:  # on reconnecting
            return True
        case {"method": "update", "state": dict(state), "buffer_paths": []}:
            flags = "request_download", "dark_effective"
            return all(key in flags and isinstance(value, bool) for key, value in state.items())
        case {"method": "custom", "content": {"event": event, "data": sent, **more}} if not more:
            match event, sent:
                case ("click", dict()) | ("pick" | "point", str()):
                    return True
                case "move", {"value": str(), "ticket": int()}:
                    return True
    return False


def _screened(receive: Receive, send: Send) -> Receive:
    """Hang up at the first message that is not the page's, before Solara sees it."""

    async def screened() -> Message:
        message = await receive()
        if message["type"] != "websocket.receive" or sent_by_our_page(message.get("text") or ""):
            return message
        await send({"type": "websocket.close", "code": POLICY_VIOLATION})
        return {"type": "websocket.disconnect", "code": POLICY_VIOLATION}

    return screened


def _unframed(send: Send) -> Send:
    async def unframed(message: Message) -> None:
        if message["type"] == "http.response.start":
            MutableHeaders(scope=message)["content-security-policy"] = FRAMES
        await send(message)

    return unframed


def _names_this_machine(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _cookie(request: HTTPConnection) -> str:
    """Browsers share cookies among ports, so two dashboards need two names."""
    return f"truthpath-token-{request.scope['server'][1]}"
