"""Who gets an answer from the server."""

import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosedError, InvalidStatus
from websockets.sync.client import connect

from signature.cli import main
from signature.editor import _edit

PAIR = "tau,a,b\na,1\nb,0.5,1\n"


@pytest.fixture
def address(serve):
    return urlsplit(serve(PAIR).address)


def status_of(address, path, method="GET", body=None, **headers):
    connection = HTTPConnection(address.netloc)
    connection.request(method, path, body, headers)
    with connection.getresponse() as response:
        connection.close()
        return response.status


def test_it_listens_on_loopback_with_a_new_token_each_time(serve):
    first, second = serve(PAIR), serve(PAIR)
    assert first._socket.getsockname()[0] == "127.0.0.1"
    assert urlsplit(first.address).query != urlsplit(second.address).query


@pytest.mark.parametrize("path", ["/", "/editor.js", "/editor.css"])
def test_a_file_needs_the_token_the_host_and_the_origin(address, path):
    ours = f"{path}?{address.query}"
    assert status_of(address, ours) == 200
    assert {
        status_of(address, own) for own in (path, f"{path}?token=", ours + "x", f"{path}?token=%C3%A9")
    } == {403}
    assert status_of(address, ours, Host=f"elsewhere.invalid:{address.port}") == 403
    assert status_of(address, ours, Origin="http://elsewhere.invalid") == 403
    assert status_of(address, ours, "POST", b"x" * 99) == 413


@pytest.mark.parametrize("path", ["/m.csv", "/../m.csv", "/page/editor.js"])
def test_no_other_file_is_served(address, path):
    assert status_of(address, f"{path}?{address.query}") == 404


def test_messages_need_the_same_and_have_a_limit(address):
    url, origin = f"ws://{address.netloc}/messages?{address.query}", f"http://{address.netloc}"
    for own, source in (url[:-1], origin), (url, "http://elsewhere.invalid"), (url, None):
        with pytest.raises(InvalidStatus, match="403"):
            connect(own, origin=source, proxy=None)
    with connect(url, origin=origin, proxy=None) as tab:
        for text in (
            "{",
            "[]",
            '{"type": "set", "cells": [[0, 9]], "text": "1", "seen": 0}',
            '{"type": "open"}',
        ):
            tab.send(text)
            assert next(x for x in map(json.loads, tab) if x["type"] == "done")["refused"]
        with pytest.raises(ConnectionClosedError):
            list(tab.send("x" * (2 << 20)) or tab)


def test_without_the_extra_the_error_has_the_command(monkeypatch, capsys):
    monkeypatch.setattr(_edit, "find_spec", lambda _: None)
    assert main(["edit", "new.csv"]) == 2
    assert 'pip install ".[edit]"' in capsys.readouterr().err
    with pytest.raises(ImportError, match=r"anywidget.*pip install"):
        _edit.edit()
