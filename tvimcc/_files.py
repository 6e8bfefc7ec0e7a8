"""Reading files as people save them, and writing without leaving half a result."""

from __future__ import annotations

import codecs
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from tvimcc._errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"

Text = Iterable[str]  # one string, or parts that would be costly to join


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The whole file, which may hold at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be read ({_reason(error)})", "check the path and its permissions", file=path
        ) from None
    if len(data) > limit:
        raise too_large(limit, path)
    return data


def too_large(limit: int, path: str | os.PathLike[str] | None = None) -> InputError:
    return InputError(
        f"is larger than the limit of {limit / 2**20:.3g} MiB",
        "check that it is the right file, or split it",
        file=path,
    )


def decode(data: bytes) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    if wide := _wide_encoding(data):
        text = data.decode(wide, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def text_encoding(head: bytes) -> str:
    """The encoding that `decode` would use, from the start of a file too long to hold at once."""
    if wide := _wide_encoding(head):
        return wide
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    return decode(read_bytes(path, limit))


def check_output(
    path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str] | None] = ()
) -> None:
    """Refuse, before any long work, a file that cannot be written or that the work reads."""
    target = Path(os.path.realpath(path))
    if any(other and target == Path(os.path.realpath(other)) for other in inputs):
        raise InputError("is in use, and would be overwritten", "choose another name", file=path)
    if os.path.isdir(target):
        raise InputError("is a folder", "give a file's name", file=path)
    if os.path.exists(path) and not os.path.isfile(path):
        return  # a pipe or a device
    folder = next(folder for folder in target.parents if os.path.exists(folder))
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        reason = "permission denied" if folder.is_dir() else "not a directory"
        raise InputError(f"cannot be written ({reason})", "choose another place", file=path)


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one."""
    _write_all({Path(path): content})


def parts_of(text: Text) -> Iterable[str]:
    return [text] if isinstance(text, str) else text


def write_tree(folder: str | os.PathLike[str], files: Mapping[str, Text]) -> None:
    """Write all of `files` or none. Whatever else is in the folder stays."""
    _write_all({Path(folder, name): text for name, text in files.items()})


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero high byte of every ASCII character.
    even, odd = data[0:1024:2], data[1:1024:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 8 * low.count(0) < len(low):
            return encoding
    return None


def _write(path: Path, content: Text | bytes) -> None:
    with path.open("wb") as file:
        file.writelines(
            [content] if isinstance(content, bytes) else map(str.encode, parts_of(content))
        )


def _write_all(files: Mapping[Path, Text | bytes]) -> None:
    """Draft every file beside its place, and only then move them all in."""
    drafts: dict[Path, Path] = {}
    new_folders: list[Path] = []
    try:
        for path, content in files.items():
            if path.exists() and not path.is_file():
                _write(path, content)  # a pipe or a device is not replaced; a folder is an error
                continue
            target = Path(os.path.realpath(path))
            new_folders += [folder for folder in reversed(target.parents) if not folder.exists()]
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = drafts[target] = target.with_name(f".{uuid.uuid4().hex}.tmp")
            _write(draft, content)
            if target.exists():
                shutil.copymode(target, draft)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot be written ({_reason(error)})", "choose another place", file=path
        ) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
        for folder in reversed(new_folders):
            with suppress(OSError):
                folder.rmdir()  # succeeds only where a failure left it empty


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
