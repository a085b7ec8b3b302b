"""Solara's web server, set up to work offline, to send nothing anywhere, and behind a guard."""

import errno
import ipaddress
import os
import secrets
import socket
import warnings
from typing import TYPE_CHECKING, Any

from truthpath.mechanism.errors import InputError

if TYPE_CHECKING:
    from truthpath.app.dashboard.game.menu import Menu

# Solara reads these as it is imported.
OFFLINE = {
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_CDN": "offline:",  # not an address, so a missing asset is never fetched
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "truthpath",
    "SOLARA_KERNEL_CULL_TIMEOUT": "30m",  # for a tab that goes without saying so
}


def listen(host: str, port: int) -> socket.socket:
    """Take the port before the slow imports, so that a busy one is reported at once."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # a name that cannot be encoded is a TypeError
        number = getattr(error, "errno", None)
        if number in (errno.EADDRINUSE, errno.EACCES):
            state = "in use" if number == errno.EADDRINUSE else "reserved"
            cure = "choose another with --port, or any free one with --port 0"
            raise InputError(f"port {port} is {state}; {cure}") from None
        cure = "give --host an address of this machine, such as 127.0.0.1"
        raise InputError(f"cannot listen on {host!r}; {cure}") from None


def new_token(host: str, wanted: bool) -> str | None:
    """Beyond loopback there is always one."""
    return secrets.token_hex(24) if wanted or not ipaddress.ip_address(host).is_loopback else None


def address(host: str, port: int, token: str | None) -> str:
    """What to open. A browser cannot go to the address that means "every interface"."""
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    name = f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}" + (f"/?token={token}" if token else "")


def run(menu: "Menu", listener: socket.socket, with_token: bool = False) -> None:
    """Serve the page until interrupted."""
    os.environ.setdefault("REACTON_FAST", "1")  # a redraw then skips the parts that did not change
    os.environ.update(OFFLINE, SOLARA_APP="truthpath.app.dashboard.site")
    # Solara remarks on Mesa's own page, and on cookies without HTTPS. Neither is for a visitor.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"solara\.")
    import uvicorn

    app = _application()  # first, since Solara's server gives each tab its own widgets
    from truthpath.app.dashboard import site
    from truthpath.app.dashboard.guard import Guard

    site.menu = menu
    host, port = listener.getsockname()[:2]
    token = new_token(host, with_token)
    print(f"The dashboard is at {address(host, port, token)} (Ctrl+C stops it)", flush=True)
    # Compressing each frame costs more than it saves on a local link.
    config = uvicorn.Config(
        Guard(app, token),
        log_level="warning",
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=2,
    )
    try:
        uvicorn.Server(config).run([listener])
    except KeyboardInterrupt:
        os._exit(0)  # an open tab's threads would keep Python from ending, and nothing needs saving


def _application() -> Any:
    """Only the routes that the page needs. Solara's own route for assets removes folders."""
    from solara.server import server, settings
    from solara.server import starlette as solara
    from starlette.applications import Starlette
    from starlette.responses import FileResponse
    from starlette.routing import Mount, Route, WebSocketRoute
    from starlette.staticfiles import StaticFiles

    def files(folder: Any) -> StaticFiles:
        return StaticFiles(directory=folder, follow_symlink=True)  # some installers link files

    # Solara would take these from the first request's headers, and keep them for every visitor.
    settings.main.root_path = settings.main.root_path or ""
    settings.main.base_url = settings.main.base_url or f"http://localhost{settings.main.root_path}/"

    script = server.solara_static / "main-vuetify.js"
    routes = [
        Route("/", solara.root),
        Route("/jupyter/api/kernels/{id}", solara.kernels),
        WebSocketRoute("/jupyter/api/kernels/{kernel_id}/channels", solara.kernel_connection),
        Route("/_solara/api/close/{kernel_id}", solara.close, methods=["POST"]),
        Route(f"/static/{script.name}", lambda _: FileResponse(script)),
        Mount("/static/assets", files(server.solara_static.parent / "assets")),
        Mount("/_solara/cdn", files(settings.assets.proxy_cache_dir)),
        Mount("/jupyter/nbextensions", solara.StaticNbFiles()),
    ]
    return Starlette(routes=routes, lifespan=solara.lifespan)
