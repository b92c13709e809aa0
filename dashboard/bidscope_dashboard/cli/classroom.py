"""Run an auction live in class, with students bidding on their phones."""

from __future__ import annotations

import argparse
from pathlib import Path

import bidscope
from bidscope.errors import InputError
from bidscope.model.scenario import dumps, loads
from bidscope.writing import write_table
from bidscope_dashboard.cli.arguments import check_outputs, declare_scenario, open_scenario
from bidscope_dashboard.cli.output import say
from bidscope_dashboard.cli.serve import declare_port, tune_process

_USUAL = "revenue-equivalence"


def declare(parser: argparse.ArgumentParser) -> None:
    declare_scenario(parser, optional=True)
    add = parser.add_argument
    add("--store", metavar="FILE", help="the class's file, reopened if it exists (default: a new one among your data)")
    declare_port(parser)
    add("--address", metavar="A", help="open the students' page at this address; 0.0.0.0 for every network")
    add("--no-browser", action="store_true", help="print the host's address without opening it")
    add("-o", "--output", metavar="FILE", help="write the store's bids, as CSV or .xlsx, and exit")


def run(arguments: argparse.Namespace) -> None:
    from bidscope_dashboard.classroom.school import new_store
    from bidscope_dashboard.classroom.storage import ClassStore

    path = None if arguments.store is None else Path(arguments.store)
    if arguments.output is not None:
        if path is None:
            raise InputError("Name the class whose bids to write, with --store.")
        from bidscope_dashboard.classroom.records import bids_table

        check_outputs([arguments.output], [arguments.store], table=arguments.output)
        store = ClassStore(path)
        write_table(arguments.output, bids_table(store))
        store.close()
        return

    from bidscope_dashboard.server.app import ClassPlan, serve

    auction = None if arguments.scenario is None else open_scenario(arguments.scenario)
    old = ClassStore(path) if path is not None and path.exists() and path.stat().st_size else None
    if old is not None and auction is not None and dumps(auction) != old.scenario:
        old.close()
        raise InputError(
            f"{path} holds a class that was started on another scenario. To reopen it, leave the scenario out. For a "
            "new class, name a new store."
        )
    opening = loads(old.scenario) if old else auction or bidscope.example(_USUAL)
    if old is not None:
        say([f"Reopening the class in {path}."])
    plan = ClassPlan(lambda: old or new_store(opening, path), arguments.address)
    serve(opening, port=arguments.port, browser=not arguments.no_browser, when_loaded=tune_process, first_class=plan)
