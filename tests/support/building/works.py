"""Random sites with working space, a vehicle, named zones, walls and proximities, around a layout that is valid."""

import random
from dataclasses import replace
from itertools import pairwise

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.input_faults import problem_faults
from hallplan_hybrid.model.problem import (
    Arrangement,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    Metric,
    Problem,
    Proximity,
    Space,
    Wall,
    Zone,
)
from tests.support.sites import FEATURES, site

RULES = frozenset({"space", "vehicle", "zones", "walls", "proximities"})


def machine_chain(count, road_length=40):
    """Equal machines in a chain from a dock, with one road along y = 10 and room to both sides."""
    front = Point(0, -1)
    space = Space(front=1.5, back=0.8, left=1, right=0.5)
    machines = [
        Department(f"m{n}", 4, 2, rotatable=True, space=space, pick_up=front, drop_off=front) for n in range(count)
    ]
    return Problem(
        Hall(road_length, 20),
        tuple(machines),
        docks=(Dock("in", 0, 10),),
        flows=tuple(Flow(*pair, 10) for pair in pairwise(["in", *(item.id for item in machines)])),
        handling=Handling(metric=Metric.AISLES, vehicle_width=2),
        arrangement=Arrangement.FREE,
        aisles=(Aisle("road", Point(0, 10), Point(road_length, 10), 3),),
    )


def works(seed, count=8, unit=0.5, slack=2, arrangement=Arrangement.FREE, features=FEATURES, rules=RULES):
    """A problem and a valid layout of it. Random demands are added to a site, each only if that layout keeps it."""
    assert rules <= RULES
    problem, layout = site(seed, count, unit, slack, arrangement, features)
    demands = Demands(random.Random(seed), problem, layout, unit)
    for rule in sorted(rules):
        getattr(demands, f"add_{rule}")()
    return demands.problem, layout


def unkept(seed, count=8, unit=0.5, slack=2, arrangement=Arrangement.FREE):
    """The same, with every demand that is not a fault. The layout breaks many, and there may be no valid one."""
    problem, layout = site(seed, count, unit, slack, arrangement)
    demands = Demands(random.Random(seed), problem, layout, unit, must_hold=False)
    for rule in sorted(RULES):
        getattr(demands, f"add_{rule}")()
    return demands.problem, layout


class Demands:
    def __init__(self, rng, problem, layout, unit, must_hold=True):
        self.rng = rng
        self.problem = problem
        self.layout = layout
        self.unit = unit
        self.must_hold = must_hold

    def units(self, low, high):
        return self.rng.randint(low, high) * self.unit

    def offer(self, **fields):
        trial = replace(self.problem, **fields)
        is_kept = not any(problem_faults(trial)) and (not self.must_hold or Checker(trial).is_valid(self.layout))
        if is_kept:
            self.problem = trial
        return is_kept

    def offer_for(self, place, **fields):
        departments = list(self.problem.departments)
        departments[place] = replace(departments[place], **fields)
        return self.offer(departments=tuple(departments))

    def some_places(self, share):
        return [place for place in range(len(self.problem.departments)) if self.rng.random() < share]

    def add_space(self):
        for place in self.some_places(0.7):
            for side in Space._fields:
                space = self.problem.departments[place].space or Space()
                self.offer_for(place, space=space._replace(**{side: self.units(0, 3)}))

    def add_vehicle(self):
        problem = self.problem
        if not problem.aisles:
            return
        rng = self.rng
        flows = problem.flows
        start = Point(self.units(0, 20), self.units(0, 20))
        footpath = Aisle("footpath", start, Point(start.x + self.units(1, 8), start.y), self.unit / 2)
        # The flows come back one by one, so that only those are lost whose stations cannot be reached.
        handling = replace(problem.handling, vehicle_width=self.units(1, 2), metric=Metric.AISLES)
        bare = {"handling": handling, "flows": ()}
        if not self.offer(**bare) and not self.offer(**bare, docks=(), relationships=(), proximities=()):
            return
        self.offer(aisles=(*problem.aisles, footpath))
        for flow in flows:
            if not self.offer(flows=(*self.problem.flows, flow)) and rng.random() < 0.3:
                self.offer(flows=(*self.problem.flows, replace(flow, metric=Metric.RECTILINEAR)))

    def add_zones(self):
        hall = self.problem.hall
        x, y = self.rng.uniform(0, hall.length), self.rng.uniform(0, hall.depth)
        x, y = round(x / self.unit) * self.unit, round(y / self.unit) * self.unit
        corners = (0, 0, x, hall.depth), (x, 0, hall.length, y), (x, y, hall.length, hall.depth), (0, 0, hall.length, y)
        self.offer(zones=tuple(Zone(f"z{place}", Rectangle(*area)) for place, area in enumerate(corners)))
        for place in self.some_places(0.4):
            self.offer_for(place, zone_ids=tuple(self.rng.sample(["z0", "z1", "z2", "z3"], self.rng.randint(1, 3))))

    def add_walls(self):
        for place in self.some_places(0.8 if self.must_hold else 0.3):
            self.offer_for(place, walls=tuple(self.rng.sample(list(Wall), self.rng.randint(1, 2))))

    def add_proximities(self):
        rng = self.rng
        problem = self.problem
        departments = [item.id for item in problem.departments]
        targets = [*problem.ids, *(item.id for item in problem.keep_outs + problem.aisles)]
        for _ in range(rng.randint(1, 3)):
            members = tuple(rng.sample(departments, min(len(departments), rng.randint(1, 2))))
            near = tuple(rng.sample(targets, min(len(targets), rng.randint(1, 3))))
            for most in range(rng.randint(0, 6), 60, 3):
                if self.offer(proximities=(*self.problem.proximities, Proximity(members, near, most * self.unit))):
                    break
