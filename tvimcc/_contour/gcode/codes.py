"""What each G- and M-code means here."""

from __future__ import annotations

from tvimcc._errors import InputError

MOTIONS = {0, 1, 2, 3, 5, 5.1}
PLANES = {17: (0, 1, 2), 18: (2, 0, 1), 19: (1, 2, 0)}  # two axes in the plane, and its normal
UNITS = {20: 25.4, 21: 1.0, 70: 25.4, 71: 1.0}
FEED_MODES = {93, 94, 95}
# These use the line's axis words for something other than a move of the current kind.
AXIS_USERS = {10, 28, 28.1, 30, 30.1, 43.1, 43.2, 52, 53, 92}
# Blending, tool lengths, spindle modes, and cancellations of what is never on.
PASSED_OVER = {
    8, 9, 11, 15, 40, 40.1, 43, 43.4, 44, 49, 50, 50.1, 61, 61.1, 64, 67, 69, 75,
    96, 97, 98, 99, 187,
}  # fmt: skip
PROGRAM_ENDS = {2, 30}
PAUSES = {0, 1, 6, 60}
SUBROUTINES = {97, 98, 99, 198}

_REFUSED = (
    ({41, 41.1, 42, 42.1}, "cutter compensation", "have the CAM program offset the path"),
    ({12, 13, 70, 71, 72, 73, 74, 76, *range(81, 90)}, "a canned cycle", "post it as plain moves"),
    ({65, 66}, "a macro call", "post the program without subroutines"),
    ({31, 38.2, 38.3, 38.4, 38.5}, "probing", "remove the probing moves"),
    ({32, 33, 33.1}, "spindle-synchronised motion", "post it as plain moves"),
    ({16, 51, 51.1, 68, 68.2}, "a change of coordinates", "post plain X, Y and Z"),
    ({7}, "diameter mode", "post X as a radius"),
    ({5.2, 5.3, 6.2}, "a NURBS block", "post it as lines and arcs"),
)


def unsupported(code: float) -> InputError:
    for codes, meaning, fix in _REFUSED:
        if code in codes:
            return InputError(f"G{code:g} is {meaning}, which is not supported", fix)
    return InputError(f"G{code:g} is not supported", "remove it if it does not change the path")
