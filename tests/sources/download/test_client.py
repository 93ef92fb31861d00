"""Pace, retries and failures."""

import os
import socket
import threading

import pytest
import requests

from ppalib.errors import InputError
from ppalib.sources.download import client, energy_charts


def reply(*arguments):
    return lambda handler: handler.reply(*arguments)


@pytest.fixture
def ask():
    query = {"bzn": "FR", "start": "2024-01-01T07:00Z", "end": "2024-01-01T07:59Z"}
    with requests.Session() as session:
        yield lambda: client.Client(session).get(energy_charts.SERVICE, "price", **query)["price"]


def test_each_endpoint_is_asked_twice_a_minute_at_most(fetch, services):
    fetch("2023-12", "2024-01")
    for endpoint in ("price", "public_power"):
        assert [time for name, _, time in services.log if name == endpoint] == [0, 30]


@pytest.mark.parametrize(
    "fault",
    [
        reply(429, "Too Many Requests"),
        reply(429, "", {"Retry-After": "soon"}),
        reply(503, "<html>down</html>"),
        reply(200, '{"price": [1,', {"Content-Length": 999}),
        reply(200, '{"price": [1,'),
        lambda handler: None,
    ],
    ids=["429", "bad Retry-After", "503", "short body", "short JSON", "hung up"],
)
def test_a_passing_failure_is_retried(ask, services, fault):
    services.faults = [fault]
    assert ask() == [2]
    assert [time for *_, time in services.log] == [0, 30]


def test_silence_is_retried(ask, services, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT", 0.2)
    over = threading.Event()
    services.faults = [lambda handler: over.wait()]
    try:
        assert ask() == [2]
    finally:
        over.set()


def test_retry_after_is_obeyed(ask, services):
    services.faults = [reply(429, "", {"Retry-After": 95})]
    assert ask() == [2]
    assert services.log[1][2] == 95


def test_waits_grow_and_then_it_gives_up(ask, services):
    services.faults = [reply(500, "broken")] * 6
    with pytest.raises(InputError, match=r"Energy-Charts failed 6 times \(HTTP 500 broken\)"):
        ask()
    assert [time for *_, time in services.log] == [0, 30, 60, 90, 122, 186]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (reply(200, "<!doctype html><p>Log in"), "a web page instead of JSON"),
        (reply(400, '{"reason": "out of range"}'), "refused the request: HTTP 400 .*out of range"),
        (reply(403, "<html>blocked</html>"), "HTTP 403$"),
        (reply(429, "", {"Retry-After": 7200}), "pause of 120 minutes"),
    ],
)
def test_a_lasting_failure_is_named_at_once(ask, services, fault, message):
    services.faults = [fault]
    with pytest.raises(InputError, match=message):
        ask()
    assert len(services.log) == 1


def test_no_network(ask, services, monkeypatch):
    with socket.socket() as deaf:  # holds a port and does not listen
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PPALIB_DOWNLOAD_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match=r"cannot reach Energy-Charts at 127\.0\.0\.1"):
            ask()
    assert services.sleeps == []


def test_a_bad_override_does_not_fall_back_to_the_default(monkeypatch):
    monkeypatch.setenv("PPALIB_DOWNLOAD_URL", "no address")
    with pytest.raises(InputError, match="PPALIB_DOWNLOAD_URL must be an address"):
        energy_charts.SERVICE.base()


def test_silence_ends_a_request_that_can_be_split(services, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT", 0.2)
    over = threading.Event()
    services.faults = [lambda handler: over.wait()]
    with requests.Session() as session, pytest.raises(client.TooSlowError):
        client.Client(session, can_split=True).get(energy_charts.SERVICE, "price")
    over.set()


@pytest.fixture
def secure_address(monkeypatch):
    """The local server's address, which the client now takes for one with TLS."""
    address = os.environ["PPALIB_DOWNLOAD_URL"]
    monkeypatch.setenv("PPALIB_DOWNLOAD_URL", address.replace("http:", "https:"))
    return address


@pytest.mark.parametrize("exists", [False, True])
def test_a_bad_ca_bundle_is_named(ask, secure_address, monkeypatch, tmp_path, exists):
    if exists:
        (tmp_path / "ca.pem").write_text("not a certificate")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
    with pytest.raises(InputError, match=r"REQUESTS_CA_BUNDLE names .*ca\.pem, which is not"):
        ask()


def test_a_proxys_refusal_is_named(ask, secure_address, monkeypatch):
    monkeypatch.setenv("https_proxy", secure_address)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "example.invalid")
    with pytest.raises(InputError, match="the proxy refused the connection with HTTP 407; it needs a user name"):
        ask()
