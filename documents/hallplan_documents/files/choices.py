"""What a screen may offer for correcting a read."""

from hallplan.v1.reading_pb2 import ReadChoices
from hallplan_documents.cad.layers import Role
from hallplan_documents.tables.detection.table import KINDS, dashed
from hallplan_documents.tables.vocabulary.headings import ROLES

_COMMON_ROLES = ("id", "name", "length", "width", "depth", "area", "x", "y", "source", "target", "quantity", "rating")


def correction_choices() -> ReadChoices:
    """The words that --column, --table and --layer take."""
    return ReadChoices(
        column_roles=["ignore", *_COMMON_ROLES, *sorted(set(map(dashed, ROLES)).difference(_COMMON_ROLES))],
        table_kinds=sorted(map(dashed, KINDS)),
        layer_roles=[role.value for role in Role],
    )
