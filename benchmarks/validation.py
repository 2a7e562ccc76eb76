"""The processor time that a repeated validation costs the server, as when a machine is dragged.

Run it on an idle machine: python -m benchmarks.validation --site SITE.json [--earlier CHECKOUT_OF_1.1.0]
"""

import argparse
import os
import statistics
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

from benchmarks.harness import header, row
from benchmarks.synthetic import aisled_plant
from hallplan.v1.layout_service_pb2_grpc import LayoutServiceStub
from hallplan.v1.validation_pb2 import VIEW_OBJECTIVES, VIEW_UNSPECIFIED, ValidateLayoutRequest
from hallplan_client import read_problem
from tests.support.http import HttpChannel
from tests.support.servers import ServerProcess

_STEPS = 30
_ROUNDS = 7


def drag(problem, layout, view):
    """One machine goes 6 m east and 3 m north, over its neighbours, so that most steps break a rule."""
    requests = []
    for step in range(_STEPS):
        request = ValidateLayoutRequest(problem=problem, layout=layout, view=view)
        request.layout.placements[40].x += 0.2 * step
        request.layout.placements[40].y += 0.1 * step
        requests.append(request)
    return requests


def milliseconds(server, stub, requests, repeats):
    before = sum(server.process.cpu_times()[:2])
    for request in requests * repeats:
        assert stub.ValidateLayout(request).objectives.handling_cost > 0
    return 1000 * (sum(server.process.cpu_times()[:2]) - before) / len(requests) / repeats


def medians(trials, count):
    """The trials take turns, after a first round that is not counted."""
    rounds = [[milliseconds(*trial) for trial in trials] for _ in range(count + 1)]
    return [statistics.median(column) for column in zip(*rounds[1:], strict=True)]


def earlier_server(checkout):
    folders = [str(checkout / part) for part in ("proto", "hybrid", "server", "clients/python")]
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(folders)):
        return ServerProcess()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", type=Path, help="a problem with a current layout of over 40 machines")
    parser.add_argument("--earlier", type=Path, help="a checkout of release 1.1.0, to compare with on that problem")
    parser.add_argument("--brief", action="store_true", help="one round")
    arguments = parser.parse_args()
    plants = [aisled_plant(300), aisled_plant(300, designed=True)]
    plants[1][0].name += " of its own"
    if arguments.site:
        site = read_problem(arguments.site)[0]
        plants.insert(0, (site, site.current_layout))
    with ExitStack() as stack:
        server = stack.enter_context(ServerProcess(http="127.0.0.1:0"))
        server.wait_for_event("serving")
        over_http = LayoutServiceStub(stack.enter_context(HttpChannel(server.listening["http"])))
        header(
            "Plant", "Objectives, ms", "Over HTTP as JSON, ms", "HTTP adds", "Full, ms", "1.1.0, ms", "Share of 1.1.0"
        )
        for place, (problem, layout) in enumerate(plants):
            quick = drag(problem, layout, VIEW_OBJECTIVES)
            full = drag(problem, layout, VIEW_UNSPECIFIED)
            trials = [
                (server, server.layouts, quick, 3),
                (server, over_http, quick, 3),
                (server, server.layouts, full, 1),
            ]
            if arguments.earlier and arguments.site and not place:
                earlier = stack.enter_context(earlier_server(arguments.earlier))
                earlier.wait_for_event("serving")
                trials.append((earlier, earlier.layouts, full, 1))
            grpc, http, whole, *old = medians(trials, 1 if arguments.brief else _ROUNDS)
            compared = (f"{old[0]:.1f}", f"{grpc / old[0]:.0%}") if old else ("", "")
            row(problem.name, f"{grpc:.1f}", f"{http:.1f}", f"{http / grpc - 1:.0%}", f"{whole:.1f}", *compared)


if __name__ == "__main__":
    main()
