"""A shop with working space, a vehicle, a footpath, named zones, walls and proximities, to check by hand."""

from hallplan.v1.problem_pb2 import Problem


def area(min_x, min_y, max_x, max_y):
    return {"min_x": min_x, "min_y": min_y, "max_x": max_x, "max_y": max_y}


def machine_shop():
    """Its current layout is valid. The lathe faces the road from the north, and the press from the south."""
    front = {"x": 0, "y": -1}
    machine = {"length": 4, "depth": 2, "rotatable": True, "pick_up": front, "drop_off": front}
    return Problem(
        hall={"length": 30, "depth": 20},
        departments=[
            {"id": "lathe", "name": "Big lathe", **machine, "space": {"front": 1.5, "back": 0.8, "left": 0.5}},
            {"id": "press", **machine, "space": {"front": 1}, "zone_ids": ["crane bay", "pit"]},
            {"id": "fan", "length": 2, "depth": 2, "rotatable": True, "space": {"right": 1}, "walls": ["WALL_NORTH"]},
        ],
        zones=[{"id": "crane bay", "area": area(15, 0, 30, 7)}, {"id": "pit", "area": area(0, 0, 6, 6)}],
        keep_outs=[{"id": "column", "area": area(14, 13, 15, 14)}],
        aisles=[
            {"id": "main", "start": {"x": 1, "y": 8}, "end": {"x": 26, "y": 8}, "width": 3},
            {"id": "walk", "start": {"x": 24, "y": 8}, "end": {"x": 24, "y": 20}, "width": 1},
        ],
        docks=[{"id": "gate", "x": 4, "y": 20}],
        proximities=[{"departments": ["fan"], "targets": ["lathe", "walk"], "max_distance": 5}],
        flows=[
            {"source": "gate", "target": "lathe", "quantity": 10},
            {"source": "lathe", "target": "press", "quantity": 5},
        ],
        handling={"metric": "METRIC_AISLES", "vehicle_width": 2},
        arrangement="ARRANGEMENT_FREE",
        current_layout={
            "placements": [
                {"id": "lathe", "x": 10, "y": 12},
                {"id": "press", "x": 20, "y": 4, "reversed": True},
                {"id": "fan", "x": 10, "y": 19, "rotated": True, "reversed": True},
            ]
        },
    )
