"""Settles a drawing's unit: from the file or --unit, and only if the plant then has a plausible size."""

from hallplan_documents.cad.document import Drawing
from hallplan_documents.dxf_format import UNITS
from hallplan_documents.errors import InputError
from hallplan_documents.files.options import FLAG_UNITS
from hallplan_documents.notes import Routine

# In metres, for the longer side of all that was read. CAD templates state mm or inches whatever is drawn in them.
_PLAUSIBLE = (3, 1_000)
_LARGEST = 20_000


def stated_unit(drawing: Drawing) -> str | None:
    """Returns the unit that the file's $INSUNITS names, or None if it is unset or unknown."""
    return next((unit for unit, (code, _) in UNITS.items() if code == drawing.unit_code), None)


def settle_unit(
    drawing: Drawing, size: tuple[float, float], flag: str | None, notes: list[str], *, beside_tables: bool
) -> float:
    """Returns the metres in one unit of a drawing, and refuses a unit that gives an unlikely plant.

    `size` is that of what was read. Beside tables, --unit may be meant for those alone.
    """

    def measured(unit: str) -> str:
        return " x ".join(f"{side * UNITS[unit][1]:,.4g}".replace("e+0", "e") for side in size) + " m"

    def is_plausible(unit: str) -> bool:
        return _PLAUSIBLE[0] <= max(size) * UNITS[unit][1] <= _PLAUSIBLE[1]

    stated = stated_unit(drawing)
    if flag and stated and flag != stated and beside_tables and is_plausible(stated):
        unit = stated
        why = f"as it states; --unit {flag} was left to the tables, so to overrule it, import it alone"
    elif flag:
        unit = flag
        why = "as --unit says" + (f", though it states {stated}" if stated not in (None, flag) else "")
    elif stated:
        unit = stated
        why = "as it states; if that is wrong, give --unit"
    else:
        unit = "m"
        why = "as it states no unit; if that is wrong, give --unit"
    if (unit != flag and max(size) and not is_plausible(unit)) or max(size) * UNITS[unit][1] > _LARGEST:
        likely = [f"--unit {other} ({measured(other)})" for other in FLAG_UNITS if is_plausible(other)]
        cures = []
        if likely:
            cures.append(f"give {' or '.join(likely)}")
        cures.append("delete what strays far from the plan")
        if max(size) * UNITS[unit][1] <= _LARGEST:
            cures.append(f"give --unit {unit} if that size is right")
        reading = f"in {unit}, {why.partition(';')[0]}, it measures {measured(unit)}"
        raise InputError(f"{drawing.path}: {reading}, which is unlikely for a plant; {', or '.join(cures)}")
    notes.append(Routine(f"{drawing.path}: measures {measured(unit)} when read in {unit}, {why}"))
    return UNITS[unit][1]
