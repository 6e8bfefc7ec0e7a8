"""Tell generated files from the user's: each ends in a checksum of its name and text.

A file that was edited, renamed or copied no longer matches, and so is never replaced or removed.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from tvimcc._files import encoded_parts

_COMMENTS = {".c": "/* {} */", ".h": "/* {} */", ".ld": "/* {} */", ".md": "\n<!-- {} -->"}
_WORDS = "Written by tvimcc; checksum "
_TAIL_BYTES = 80


def _seal(name: str, text: Iterable[bytes | memoryview]) -> str:
    path = PurePosixPath(name)
    digest = hashlib.sha256(path.name.encode() + b"\0")
    for part in text:
        digest.update(part)
    checksum = digest.hexdigest()[:16]
    return _COMMENTS.get(path.suffix, "# {}").format(_WORDS + checksum) + "\n"


def sealed(name: str, text: str) -> tuple[str, str]:
    """`text`, and the last line that marks it as the generated file `name`."""
    return text, _seal(name, encoded_parts(text))


def is_untouched(path: Path) -> bool:
    """Whether `path` is a file just as it was generated, but for its line ends."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
            if _WORDS.encode() not in file.read():
                return False
        data = path.read_bytes()
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n")
    except OSError:
        return False
    size = len(_seal(path.name, ()))
    return data[-size:] == _seal(path.name, [memoryview(data)[:-size]]).encode()
