"""The bytes of a DXF file become an ezdxf document, if the file is whole."""

from __future__ import annotations

import io
import logging
import re

import ezdxf
from ezdxf import recover
from ezdxf.audit import AuditError
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from tvimcc._errors import InputError
from tvimcc._files import decode

_EXPORT_AGAIN = "export the drawing again as DXF"
_END_OF_ENTITIES = re.compile(r"\n0\n(?:ENDSEC|EOF)\n")
_CODE_PAGE = re.compile(r"\$DWGCODEPAGE\s+3\s+(\w+)")
_GUESSED_NUMBERS = (AuditError.INVALID_FLOATING_POINT_VALUE, AuditError.INVALID_INTEGER_VALUE)

# What ezdxf logs while it repairs a file would otherwise reach the user's terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def load_dxf(data: bytes, notices: list[str]) -> Drawing:
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            if b"EOF" not in data[-16:]:
                raise InputError("the DXF file breaks off before its end", _EXPORT_AGAIN)
            document, names_unit = Drawing.load(binary_tags_loader(data)), b"$INSUNITS" in data
        else:
            text = _whole_text(data)
            document, names_unit = _load_text(text, notices), "$INSUNITS" in text
        document.modelspace()
    except InputError:
        raise
    except Exception as error:  # ezdxf meets broken files with errors of every kind
        raise _damaged(str(error)) from error
    if not names_unit:
        document.header["$INSUNITS"] = 0  # ezdxf fills a missing header with metres
    return document


def _whole_text(data: bytes) -> str:
    """ezdxf's repairs would pass half a drawing as a whole one."""
    text = decode(data)
    page = _CODE_PAGE.search(text)
    if page and b"\0" not in data:
        try:
            data.decode()
        except UnicodeDecodeError:  # before 2007, layer names are in the drawing's code page
            text = decode(data.decode(toencoding(page[1]), "replace").encode())
    text = "\n".join(map(str.strip, text.strip().split("\n"))) + "\n"
    if not re.match(r"\d+\n", text) or "SECTION" not in text:
        raise InputError("this is not a DXF file", _EXPORT_AGAIN, "line 1")
    entities = text.find("\n2\nENTITIES\n")
    if entities < 0 or not _END_OF_ENTITIES.search(text, entities):
        last_line = text.count("\n")
        raise InputError(
            "the DXF file breaks off before its entities end", _EXPORT_AGAIN, f"line {last_line}"
        )
    return text


def _load_text(text: str, notices: list[str]) -> Drawing:
    try:
        return ezdxf.read(io.StringIO(text))
    except Exception:  # as in load_dxf
        document, auditor = recover.read(io.BytesIO(text.encode()))
    for fix in (*auditor.fixes, *auditor.errors):
        if fix.code in _GUESSED_NUMBERS:
            raise _damaged(fix.message.replace("recovered ", "").split(" as ")[0])
    notices.append("the file is damaged and was repaired; check the contour with a plot")
    return document


def _damaged(detail: str) -> InputError:
    detail = " ".join(detail.split()).rstrip(".")[:120]
    return InputError(f"the DXF file is damaged ({detail})", _EXPORT_AGAIN)
