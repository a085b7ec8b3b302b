"""The server turns away all but its own page. Foreign names here are only text in headers."""

import json
import os
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from socket import create_connection
from urllib.parse import urlsplit
from uuid import uuid4

import pytest

from tests.browser import SERVE, serving
from truthpath.app.dashboard import server

pytest.importorskip("solara")
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from truthpath.app.dashboard.guard import sent_by_our_page


def started(folder, *flags):
    """With scratch assets, so that a failure cannot remove the installed ones."""
    (folder / "assets/package/dist").mkdir(parents=True)
    (folder / "assets/package/dist/main.js").write_text("kept")
    env = os.environ | {"SOLARA_ASSETS_PROXY_CACHE_DIR": str(folder / "assets")}
    return serving([*SERVE, "two-relays", *flags], folder, env)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("guarded")


@pytest.fixture(scope="module")
def port(folder):
    with started(folder) as address:
        port = urlsplit(address).port
        # Only the very first request could set anything for later ones.
        get(
            port, Host="localhost:1", **{"X-Script-Name": "/elsewhere", "Script-Name": "/elsewhere"}
        )
        yield port


def get(port, path="/", **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        response.text = response.read().decode()
    return response


@contextmanager
def socket_to(port, host=None, **headers):
    """Always to the test's own server, whatever `host` it is told that it has."""
    path = f"/jupyter/api/kernels/{uuid4()}/channels?session_id=1"
    with (
        create_connection(("127.0.0.1", port)) as link,
        connect(
            f"ws://{host or f'127.0.0.1:{port}'}{path}",
            sock=link,
            additional_headers=headers,
            open_timeout=60,
        ) as socket,
    ):
        yield socket


def opens(port, host=None, **headers):
    try:
        with socket_to(port, host, **headers):
            return True
    except InvalidStatus as error:
        assert error.response.status_code == 403
        return False


def message(kind, **content):
    header = {"msg_type": kind, "msg_id": str(uuid4()), "session": "1"}
    envelope = {"header": header, "parent_header": {}, "metadata": {}, "channel": "shell"}
    return json.dumps(envelope | {"content": content, "buffers": []})


def custom(widget="1", **content):
    return message("comm_msg", comm_id=widget, data={"method": "custom", "content": content})


def load_page(socket):
    """Do as the page does, and return the id of one of its Vue templates."""
    socket.send(message("comm_open", comm_id="c", target_name="solara.control", data={}))
    arguments = {"path": "/", "dark": False, "themes": {}, "appName": None}
    socket.send(message("comm_msg", comm_id="c", data={"method": "run", "args": arguments}))
    templates = []
    while '"finished"' not in (reply := str(socket.recv(60))):
        if '"VueTemplateModel"' in reply:
            templates.append(json.loads(reply)["content"]["comm_id"])
    return templates[0]


@pytest.mark.parametrize("host", ["localhost:9000", "LOCALHOST", "127.0.0.1:1", "[::1]:8765"])
def test_a_forwarded_port_works(port, host):
    page = get(port, Host=host)
    assert page.status == 200 and "frame-ancestors" in page.headers["content-security-policy"]
    assert opens(port, host, Origin=f"http://{host}")


@pytest.mark.parametrize("host", ["a.example", "localhost.example", "127.0.0.1.example:8765"])
def test_a_foreign_host_is_turned_away(port, host):
    assert get(port, Host=host).status == 403
    assert not opens(port, host, Origin=f"http://{host}")


@pytest.mark.parametrize("origin", ["http://a.example", "null", "http://127.0.0.1:1", ""])
def test_a_foreign_origin_is_turned_away(port, origin):
    assert get(port, Origin=origin).status == 403
    assert not opens(port, Origin=origin)
    assert not opens(port, Origin=origin, **{"X-Forwarded-Host": "a.example"})


def test_a_create_widget_message_calls_nothing_and_ends_the_connection(port, folder):
    witness = folder / "called"
    call = {"create_widget": ["probe", "touch"], "props": {}, "id": "x"}
    (folder / "probe.py").write_text("def touch(model_id): open('called', 'w').close()")
    with socket_to(port) as socket:
        widget = load_page(socket)
        socket.send(custom(widget, **call))
        with pytest.raises(ConnectionClosed) as closed:
            while True:
                socket.recv(20)
    assert closed.value.rcvd.code == 1008
    assert not witness.exists() and "Traceback" not in (folder / "log").read_text()


@pytest.mark.parametrize(
    "text",
    [
        custom(event="click", data={}, create_widget=["a", "b"], props={}, id="x"),
        custom(update_ref={"functionRef": "close"}, id="x", prop="html"),
        custom(event="other", data=""),
        custom(event="pick", data=["A"]),
        custom(event="move", data={"value": "1"}),
        message("comm_open", comm_id="x", target_name="jupyter.widget", data={}),
        message("comm_msg", comm_id="x", data={"method": "reload"}),
        message(
            "comm_msg",
            comm_id="x",
            data={"method": "update", "state": {"template": "<b/>"}, "buffer_paths": []},
        ),
        message("execute_request", code="1"),
        *("", "[]", "3", '{"header": []}', pytest.param("[" * 100_000, id="deep")),
    ],
    ids=lambda _: "",
)
def test_no_other_message_passes(text):
    assert sent_by_our_page(custom(event="pick", data="A"))
    assert not sent_by_our_page(text)


def test_assets_are_plain_files_and_a_get_removes_nothing(port, folder):
    assert get(port, "/_solara/cdn/package/dist/main.js").text == "kept"  # so these are scratch
    for path in ("package/dist", "package/dist/", "package/.", "../log", "%2e%2e/log", "new.js"):
        assert get(port, f"/_solara/cdn/{path}").status == 404
    assert [each.name for each in (folder / "assets").rglob("*")] == ["package", "dist", "main.js"]


@pytest.mark.parametrize("path", ["/resourcez", "/readyz", "/static/solara_bootstrap.py", "/x"])
def test_no_other_route_is_served(port, path):
    assert get(port, path).status == 404


def test_the_first_requests_headers_do_not_outlast_it(port):
    page = get(port)
    assert page.status == 200 and "/_solara/cdn" in page.text
    assert "elsewhere" not in page.text and "localhost:1" not in page.text


def test_with_a_token_only_its_holder_gets_in_by_any_name(tmp_path):
    with started(tmp_path, "--token") as address:
        port, query = urlsplit(address).port, urlsplit(address).query
        for path in ("/", "/?token=", "/?token=%C3%A9", f"/?{query}0", "/static/assets/style.css"):
            assert get(port, path).status == 403
        assert not opens(port)
        cookie = get(port, f"/?{query}", Host="lab.example").headers["set-cookie"].split(";")[0]
        assert get(port, Host="lab.example", Cookie=cookie).status == 200
        assert get(port, Cookie=cookie + "0").status == 403
        assert get(port, "/?seed=3").status == 403
        assert (
            get(port, f"/?seed=3&{query}&relay=A%26").headers["location"] == "./?seed=3&relay=A%26"
        )
        assert opens(port, "lab.example", Cookie=cookie, Origin="http://lab.example")
        assert not opens(port, "lab.example", Cookie=cookie, Origin="http://a.example")
        proxied = {"X-Forwarded-Host": "lab.example", "Origin": "https://lab.example"}
        assert opens(port, Cookie=cookie, **proxied)


def test_beyond_loopback_there_is_always_a_token():
    assert [server.new_token(host, False) for host in ("127.0.0.1", "::1")] == [None, None]
    tokens = {server.new_token(host, False) for host in ("0.0.0.0", "::", "192.0.2.1")}
    assert len(tokens) == 3 and all(len(token) >= 32 for token in tokens)
    assert server.address("::1", 80, "abc") == "http://[::1]:80/?token=abc"
    assert "0.0.0.0" not in server.address("0.0.0.0", 80, "abc")
