"""One visit: a store, a worker and a page of its own, and what the visitor is told if any of them fails."""

from __future__ import annotations

import logging
from html import escape
from weakref import WeakSet, ref

import panel as pn

from bidscope.formats.comparison import Comparison
from bidscope_dashboard.classroom.door import ClassDoor
from bidscope_dashboard.classroom.school import School
from bidscope_dashboard.server.delivery import Delivery
from bidscope_dashboard.server.network import is_loopback
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.scheduling import ProcessorShare
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.state.work import Worker
from bidscope_dashboard.views.page import page

_log = logging.getLogger(__name__)
_workers: WeakSet[Worker] = WeakSet()


def open_page(draft: Draft, result: Comparison | None, school: School) -> pn.Template:
    """A new visitor's page, on this scenario and its result, or else a page that says why there is none."""
    try:
        with ProcessorShare(visitor=object()).taken():
            store = _new_store(draft, result)
            door = ClassDoor(store, school, may_start=_is_here())
            return page(store, door, door.region)
    except Exception as error:
        _log.exception("A page could not be built")
        return _failure_page(error)


def call_off_all_work() -> None:
    """Stop every visitor's jobs, which Python would wait for before it exits."""
    for worker in list(_workers):
        worker.close()


def _is_here() -> bool:
    """Whether the visitor is at the computer that runs the server, and has come through no proxy."""
    context = pn.state.curdoc.session_context if pn.state.curdoc else None
    request = getattr(context, "request", None)
    relayed = any(name.lower() in ("forwarded", "x-forwarded-for", "x-real-ip") for name in pn.state.headers)
    return not relayed and is_loopback(str(getattr(request, "remote_ip", "")))


def _new_store(draft: Draft, result: Comparison | None) -> Store:
    document = pn.state.curdoc
    assert document is not None

    def report(error: Exception) -> None:
        _log.error("A page could not be updated", exc_info=error)
        if (visitor := weak_store()) is not None:
            visitor.alert(
                f"Bidscope failed unexpectedly ({type(error).__name__}), so this page may be out of date. "
                "Reload it: the address keeps your scenario. The server's log has the details.",
                lasting=True,
            )

    def leave(_: object) -> None:
        worker.close()
        delivery.close()

    # Panel keeps a setting that is made during a visit for as long as its document lives. So the handler holds the
    # store weakly, or each would keep the other for good.
    pn.config.exception_handler = report
    # Bokeh's own reconnection loses what was sent meanwhile. The page reloads from its link instead.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    delivery = Delivery(document, report)
    worker = Worker(delivery)
    _workers.add(worker)
    document.on_event("connection_lost", leave)
    document.on_session_destroyed(leave)
    store = Store(worker, draft, result)
    weak_store = ref(store)
    return store


def _failure_page(error: Exception) -> pn.Template:
    template = pn.Template("{% extends base %}{% block contents %}{{ failure }}{% endblock %}")
    template.add_variable(
        "failure",
        '<p role="alert" style="margin:2em;font:16px sans-serif">'
        f"Bidscope could not build this page ({escape(type(error).__name__)}). Reload it to try again. If it fails "
        "again, the server's log has the details, and upgrading Bidscope may mend it.</p>",
    )
    return template
