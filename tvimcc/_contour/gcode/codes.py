"""What each G- and M-code means here. A G-code that is not here is refused; an M-code, noted."""

from __future__ import annotations

from tvimcc._errors import InputError

MOTIONS = {0, 1, 2, 3, 5, 5.1}
PLANES = {17: (0, 1, 2), 18: (2, 0, 1), 19: (1, 2, 0)}  # two axes in the plane, and its normal
UNITS = {20: 25.4, 21: 1.0, 70: 25.4, 71: 1.0, 700: 25.4, 710: 1.0}
FEED_MODES = {93, 94, 95}
SYSTEMS = (54, 55, 56, 57, 58, 59, 59.1, 59.2, 59.3)  # G10's P1 to P9
TOOL_LENGTHS = {43, 43.1, 43.2, 43.4, 44, 49}
# These use the line's axis words for something other than a move of the current kind.
AXIS_USERS = {10, 28, 28.1, 30, 30.1, 43.1, 43.2, 52, 53, 92}
# A line may hold one code of each group.
G_GROUPS = (set(PLANES), set(UNITS), FEED_MODES, {90, 91}, {90.1, 91.1}, {*SYSTEMS, 54.1, 154})

# They cancel what is never on, or choose what is always so; G11 undoes a printer's retraction.
HARMLESS_G = {8, 11, 15, 40, 40.1, 50.1, 64, 67, 69, 97, 98}
_OWN_CORNERS = "exact stops are not followed; corners are rounded within contour.corner_tolerance"
NOTED_G: dict[float, str] = {
    **dict.fromkeys((9, 61, 61.1), _OWN_CORNERS),
    96: "constant surface speed is not followed, so S is taken as it stands",
    99: "G99 is ignored; if it means a feed per revolution, as on a lathe, write G95",
}
IGNORED_G = {5, 5.1, 29, 50, 187}  # look-ahead, bed levelling, a limit on spindle speed

PROGRAM_ENDS = {2, 30}
PAUSES = {0, 1, 60}
SUBROUTINES = {97, 98, 99, 198}
COOLANT = {7, 8, 9}
# Printers' codes for motors' power, progress, heaters, reports, messages and waiting for moves.
HARMLESS_SETTINGS = {
    17, 18, 73, 74, 84, 104, 105, 109, 114, 115, 117, 118, 140, 141, 190, 191, 400, 862,
}  # fmt: skip
# Only firmware of the RepRap family has these.
PRINTER_M = {82, 83, 84, 104, 106, 107, 109, 117, 140, 190, 201, 203, 204, 205, 400}

_REFUSED = (
    ({41, 41.1, 42, 42.1}, "cutter compensation", "have the CAM program offset the path"),
    ({12, 13, *range(70, 77), *range(81, 90)}, "a canned cycle", "post it as plain moves"),
    ({65, 66}, "a macro call", "post the program without subroutines"),
    ({31, 38.2, 38.3, 38.4, 38.5}, "probing", "remove the probing moves"),
    ({32, 33, 33.1}, "spindle-synchronised motion", "post it as plain moves"),
    ({16, 50, 51, 51.1, 68, 68.2}, "a change of coordinates", "post plain X, Y and Z"),
    ({7}, "diameter mode", "post X as a radius"),
    ({5.2, 5.3, 6.2}, "a NURBS block", "post it as lines and arcs"),
)


def is_setting(code: float) -> bool:
    """Whether an M-code takes the rest of its line as arguments, as printers' codes do."""
    return code in (17, 18) or (code > 72 and code not in (106, 107, *SUBROUTINES))


def unsupported(code: float) -> InputError:
    for codes, meaning, fix in _REFUSED:
        if code in codes:
            return InputError(f"G{code:g} is {meaning}, which is not supported", fix)
    return InputError(f"G{code:g} is not supported", "remove it if it does not change the path")
