"""The address to hand out, who may connect, and how long jobs give way. Nothing here listens on a port."""

import asyncio
import socket
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from bokeh.server.util import check_allowlist
from tornado.websocket import WebSocketClosedError

from bidscope.cancel import cancellable, checkpoint
from bidscope.errors import InputError
from bidscope_dashboard.server import app, network
from bidscope_dashboard.state import scheduling


@pytest.fixture
def interfaces(monkeypatch):
    def have(**addresses):
        entries = {name: [SimpleNamespace(family=socket.AF_INET, address=one)] for name, one in addresses.items()}
        monkeypatch.setattr(network.psutil, "net_if_addrs", lambda: entries)
        states = {name: SimpleNamespace(isup=name != "unplugged") for name in addresses}
        monkeypatch.setattr(network.psutil, "net_if_stats", lambda: states)

    return have


def test_only_addresses_that_a_class_can_reach_are_handed_out(interfaces):
    interfaces(lo="127.0.0.1", wifi="192.0.2.7", unplugged="192.0.2.8")
    said = network.announcement("0.0.0.0", 5006)
    assert "Hand out this address:\n    http://192.0.2.7:5006/  (wifi)\n" in said
    assert "192.0.2.8" not in said
    assert "Hand out" not in network.announcement("127.0.0.1", 5006)
    assert "    http://[2001:db8::7]:80/\n" in network.announcement("2001:db8::7", 80)
    interfaces(lo="127.0.0.1")
    assert "on no network" in network.announcement("0.0.0.0", 5006)


@pytest.mark.parametrize(
    ("address", "origin", "admitted"),
    [
        ("0.0.0.0", "192.0.2.7:5006", True),
        ("0.0.0.0", "lectern.example:5006", True),
        ("0.0.0.0", "other.example", False),
        ("192.0.2.7", "192.0.2.7:5006", True),
        ("192.0.2.7", "192.0.2.8:5006", False),
        ("127.0.0.1", "localhost:8000", True),
        ("127.0.0.1", "other.example:5006", False),
    ],
)
def test_only_the_servers_own_pages_may_connect(address, origin, admitted):
    assert check_allowlist(origin, list(network.origins(address, 5006))) == admitted


@pytest.mark.parametrize(
    ("given", "origin", "admitted"),
    [
        ("auctions.example", "auctions.example", True),
        ("https://Auctions.example/class/", "auctions.example", True),
        ("auctions.example", "auctions.example:8443", False),
        ("auctions.example:8443", "auctions.example:8443", True),
        ("*.example", "auctions.example", True),
        ("auctions.example", "other.example", False),
    ],
)
def test_a_named_origin_admits_that_origin_alone(given, origin, admitted):
    assert check_allowlist(origin, [network.plain_origin(given)]) == admitted


@pytest.mark.parametrize(("given", "plain"), [("", ""), ("/", ""), ("class", "/class"), ("/econ/101/", "/econ/101")])
def test_a_prefix_may_have_its_slashes_or_not(given, plain):
    assert network.plain_prefix(given) == plain


@pytest.mark.parametrize(
    ("read", "text"),
    [(network.plain_origin, "two words"), (network.plain_origin, "host:port"), (network.plain_prefix, "/a(b")],
)
def test_a_wrong_origin_or_prefix_is_refused_with_an_example(read, text):
    with pytest.raises(InputError, match="as in"):
        read(text)


def test_a_long_job_rests_for_other_visitors_but_not_when_alone(monkeypatch):
    clock, rests = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(scheduling, "time", SimpleNamespace(thread_time=lambda: clock.now, monotonic=lambda: clock.now))
    monkeypatch.setattr(scheduling, "_last_short", (None, 0.0))
    monkeypatch.setattr(scheduling, "_running", set())
    one, another = object(), object()
    turn = scheduling.ProcessorShare(one)
    turn.wait = rests.append

    def rest_after(seconds):
        rests.clear()
        clock.now += seconds
        checkpoint()
        return sum(rests)

    with turn.taken(), cancellable(turn), ExitStack() as others:
        assert rest_after(1) == 0
        others.enter_context(scheduling.ProcessorShare(one).taken())
        assert rest_after(0.02) == 0
        others.enter_context(scheduling.ProcessorShare(another).taken())
        assert rest_after(0.02) == pytest.approx(0.08)
        others.close()
        assert rest_after(0.2) == 0


@pytest.mark.parametrize(("error", "reported"), [(WebSocketClosedError(), False), (KeyError(), True)])
def test_a_visitor_who_leaves_during_an_update_is_no_fault(caplog, error, reported):
    with closing(asyncio.new_event_loop()) as loop:
        app._report_unless_gone(loop, {"message": "Task exception was never retrieved", "exception": error})
    assert bool(caplog.records) == reported
