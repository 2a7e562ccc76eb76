"""What writing a DXF file and reading one must agree on."""

#: Exports keep an entity's id, percent-encoded, and its turn as extended data under this name.
APP_ID = "HALLPLAN"
#: The layer of a layout's own aisles. That of the one-way ones starts with ONE_WAY_.
DESIGNED_LAYER = "DESIGNED_AISLES"
#: For each unit, its code in $INSUNITS and its length in metres.
UNITS = {
    "mm": (4, 0.001),
    "cm": (5, 0.01),
    "m": (6, 1.0),
    "ft": (2, 0.3048),
    "in": (1, 0.0254),
    "dm": (14, 0.1),
    "yd": (10, 0.9144),
    "km": (7, 1000.0),
    "US survey ft": (21, 1200 / 3937),
}
