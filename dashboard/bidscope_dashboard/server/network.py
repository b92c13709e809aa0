"""Where the server listens, which pages may connect to it, and the address that a class can reach."""

from __future__ import annotations

import contextlib
import ipaddress
import re
import socket

import psutil

from bidscope.errors import InputError

EVERY_INTERFACE = ("0.0.0.0", "::")


def own_url(address: str, port: int, prefix: str = "") -> str:
    """The page's address on this machine."""
    return _url("localhost" if address == "0.0.0.0" else "::1" if address == "::" else address, port, prefix)


def announcement(address: str, port: int, prefix: str = "") -> str:
    """What to tell whoever started the server."""
    lines = [f"Bidscope is at {own_url(address, port, prefix)}  (Ctrl+C stops it)"]
    if is_loopback(address):
        return lines[0]
    hosts = reachable(address)
    if not hosts:
        return f"{lines[0]}\nThis computer is on no network, so nobody else can reach it."
    lines.append("Hand out this address:" if len(hosts) == 1 else "Hand out the address on the class's network:")
    lines += [f"    {_url(host, port, prefix)}  {name}".rstrip() for host, name in hosts.items()]
    lines.append("Anyone on that network can open it. There is no password.")
    return "\n".join(lines)


def reachable(address: str) -> dict[str, str]:
    """The addresses that listening on this one opens to others, with the names of their interfaces."""
    return _interfaces(address) if address in EVERY_INTERFACE else {address: ""}


def origins(address: str, port: int) -> list[str]:
    """Where a browser may have got the page. Pages from other sites cannot connect."""
    # On every interface the machine has more names than it knows.
    hosts = ["*" if address in EVERY_INTERFACE else _url_host(address)]
    if not is_loopback(address):
        hosts += [socket.gethostname(), f"{socket.gethostname().partition('.')[0]}.local"]
    # Loopback on any port, since a tunnel or a container may map it.
    return ["localhost", "127.0.0.1", *(f"{host.lower()}:{port}" for host in hosts)]


def plain_origin(text: str) -> str:
    """``host:port``, from that, a host alone or a page's whole address. Bokeh reads no port as 80, under HTTPS too."""
    found = re.fullmatch(r"(?:https?://)?([\w.*-]+|\[[\da-f:]+\])(:\d{1,5})?(?:/.*)?", text.strip().lower())
    if not found:
        raise InputError(
            f"'{text}' is not a host name. Give --allow-websocket-origin the host in the browser's address bar, with "
            "its port if it shows one, as in auctions.example.org or auctions.example.org:8443."
        )
    return "*" if found[0] == "*" else found[1] + (found[2] or ":80")


def plain_prefix(text: str) -> str:
    """A path with a slash before it and none after it, or nothing."""
    parts = [part for part in text.strip().split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise InputError(f"'{text}' cannot be a prefix. Use letters, digits, hyphens and slashes, as in /auctions.")
    return "".join(f"/{part}" for part in parts)


def _interfaces(wildcard: str) -> dict[str, str]:
    """This machine's addresses, and the name of each one's interface. The system is asked, never the network."""
    family = socket.AF_INET6 if ":" in wildcard else socket.AF_INET
    running = {name for name, status in psutil.net_if_stats().items() if status.isup}
    return {
        entry.address: f"({name})"
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in running
        and entry.family == family
        and not (found := ipaddress.ip_address(entry.address)).is_loopback
        and not found.is_link_local
    }


def is_loopback(address: str) -> bool:
    """Whether only this machine can reach the address."""
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(address).is_loopback
    return address.lower() == "localhost"


def _url(address: str, port: int, prefix: str) -> str:
    return f"http://{_url_host(address)}:{port}{prefix}/"


def _url_host(address: str) -> str:
    return f"[{address}]" if ":" in address else address
