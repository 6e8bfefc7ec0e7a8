"""Tell generated files from the user's: each ends in a checksum of its name and text.

A file that was edited, renamed or copied no longer matches, and so is never replaced or removed.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from tvimcc._files import Text, parts_of

_COMMENTS = {".c": "/* {} */", ".h": "/* {} */", ".ld": "/* {} */", ".md": "\n<!-- {} -->"}
_WORDS = "Written by tvimcc; checksum "
_TAIL_BYTES = 80


class _Seal:
    def __init__(self, name: str) -> None:
        self._path = PurePosixPath(name)
        self.digest = hashlib.sha256(self._path.name.encode() + b"\0")

    def line(self) -> str:
        form = _COMMENTS.get(self._path.suffix, "# {}")
        return form.format(_WORDS + self.digest.hexdigest()[:16]) + "\n"


def sealed(name: str, text: Text) -> Iterator[str]:
    """The parts of `text`, and then the line that marks it as the generated file `name`."""
    seal = _Seal(name)
    for part in parts_of(text):
        seal.digest.update(part.encode())
        yield part
    yield seal.line()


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
    seal = _Seal(path.name)
    size = len(seal.line())
    seal.digest.update(memoryview(data)[:-size])
    return data[-size:] == seal.line().encode()
