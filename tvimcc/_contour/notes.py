"""What a reader assumed or left out, gathered into a few notices."""

from __future__ import annotations

from collections.abc import Mapping

_MOST_LISTED = 24


def listing(places: Mapping[str, str]) -> str:
    """Names with the place of each, as "M62 (line 4), T2 (line 9)"."""
    shown = [f"{name} ({place})" for name, place in list(places.items())[:_MOST_LISTED]]
    more = len(places) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
