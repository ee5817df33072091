import asyncio
from runpy import run_path

import pytest
import streamlit as st

from tests.dashboard.hosting import ROOT


@pytest.mark.parametrize(
    ("origin", "outcome"),
    [
        ("https://memg.example", "passed on"),
        ("https://proxy.example", "passed on"),
        ("https://other.example", "websocket.close"),
    ],
)
def test_only_the_servers_own_pages_may_open_a_socket(origin, outcome, monkeypatch):
    monkeypatch.setattr(st, "App", lambda *_, **__: None)
    monkeypatch.setattr(st, "get_option", lambda _: ["https://proxy.example"])
    own_pages_only = run_path(str(ROOT / "dashboard" / "server.py"))["own_pages_only"]
    happened = []

    async def streamlit(*_):
        happened.append("passed on")

    async def send(message):
        happened.append(message["type"])

    headers = [(b"origin", origin.encode()), (b"host", b"memg.example")]
    asyncio.run(own_pages_only(streamlit)({"type": "websocket", "headers": headers}, None, send))
    assert happened == [outcome]
