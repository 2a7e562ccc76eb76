"""How the solver reports a broken invariant: a valid layout that passes a bound, or one that the checker refuses."""

import logging
import os

#: Set to anything, it turns each report into an error. Worker processes inherit it.
STRICT_VARIABLE = "HALLPLAN_STRICT"
FALSE_INFEASIBILITY = "A problem that has a valid layout was proved infeasible, so that proof is dropped."


class DefectError(AssertionError):
    """A broken invariant. It is raised only where `STRICT_VARIABLE` is set."""


def report_defect(message: str) -> None:
    """The caller goes on without the claim or the layout. The message is logged, so it must quote no plant data."""
    logging.getLogger(__name__).error("%s This is a defect in hallplan; please report it.", message)
    if os.environ.get(STRICT_VARIABLE):
        raise DefectError(message)
