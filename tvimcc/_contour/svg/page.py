"""How large an SVG's px is, where its page does not say."""

from __future__ import annotations

import math
import re

from tvimcc._contour.svg.frames import Attributes, page_size, view_box

_ILLUSTRATOR = re.compile(r"Generator: Adobe Illustrator|ns\.adobe\.com/AdobeIllustrator")


def has_physical_size(root: Attributes) -> bool:
    sizes = root.get("width", "") + root.get("height", "")
    return re.search("mm|cm|in|pt|pc", sizes.lower()) is not None


def scale_notices(root: Attributes, text: str) -> list[str]:
    """The size stays a browser's, since jobs may already correct it with `scale`."""
    box, page = view_box(root), page_size(root)
    if box and has_physical_size(root):
        return []
    taken = "the drawing is sized in px, taken as 96 to the inch"
    version = re.match(r"0\.(\d{1,3})", root.get("inkscape:version", ""))
    if version and int(version[1]) < 92:
        editor, per_inch, unit = "Inkscape before 0.92", 90, "px90"
    elif "inkscape:version" not in root and ("data-name" in root or _ILLUSTRATOR.search(text)):
        editor, per_inch, unit = "Illustrator", 72, "pt"
    else:
        return [f'{taken}; set `units` otherwise, such as "pt" for 72 or "px90" for 90']
    fix = f"scale = {96 / per_inch:.8g}"
    if not (box and page) or math.isclose(page[0], box[2], rel_tol=1e-4):
        fix = f'either units = "{unit}" or {fix}'
    short = f"{100 * (1 - per_inch / 96):g} % too small"
    return [f"{taken}, but {editor} means {per_inch}, so it is {short}; set {fix}"]
