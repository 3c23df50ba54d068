"""The XML parts of a workbook. It is a zip archive, so its size is checked before any is parsed."""

import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring

from app import limits
from app.core.stopping import allow_stop
from app.errors import BodyTooLargeError
from app.spreadsheets.sheet import check_cells

_CHUNK_BYTES = 2**16


class Link(NamedTuple):
    kind: str  # As in "worksheet" or "styles".
    part: str


class Archive:
    def __init__(self, file: zipfile.ZipFile) -> None:
        members = file.infolist()
        size = sum(member.file_size for member in members)
        if size > limits.MAX_UNZIPPED_BYTES or len(members) > limits.MAX_ZIPPED_FILES:
            raise BodyTooLargeError(
                f"Unzipped, the workbook is past the limit of {limits.MAX_UNZIPPED_BYTES:,} bytes "
                f"in {limits.MAX_ZIPPED_FILES:,} parts. Save the one sheet alone, or as CSV."
            )
        self._parts = {_key(member.filename): _content(file, member) for member in members}
        elements = sum(each.count(b"<") - each.count(b"</") for each in self._parts.values())
        check_cells(elements // 2)  # A cell is two elements.

    def links(self, part: str) -> dict[str, Link]:
        """The parts that one refers to, by their ids. The archive itself is the part ``."""
        folder, name = posixpath.split(part)
        return {
            each.attrib["Id"]: Link(
                each.attrib["Type"].rpartition("/")[2],
                _key(posixpath.join(folder, each.attrib["Target"].replace("\\", "/"))),
            )
            for each in self.tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def tree(self, part: str) -> Element:
        return fromstring(self._parts[part])

    def streamed(self, part: str, path: str, rest: Element) -> Iterator[Element]:
        """The children of the element at `path`, a few at a time. All else is left under `rest`."""
        builder = TreeBuilder()
        holder = builder.start("holder", {})  # Through it, the tree can be seen while it grows.
        parser, content = XMLParser(target=builder), self._parts.pop(part)  # None is read twice.
        parent = None
        for start in range(0, len(content), _CHUNK_BYTES):
            allow_stop()
            parser.feed(content[start : start + _CHUNK_BYTES])
            parent = holder.find(f"*/{path}") if parent is None else parent
            if parent is not None:
                yield from parent[:-1]  # The last may not have ended.
                del parent[:-1]
        parser.close()
        yield from holder.iterfind(f"*/{path}/*")
        rest.extend(holder[0])


def _key(name: str) -> str:
    """Excel finds a part in any letter case, and with either kind of slash."""
    return posixpath.normpath(name.replace("\\", "/").lower()).lstrip("/")


def _content(file: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with file.open(member) as part:  # Read by its stated size, which may be a lie.
        content = part.read(member.file_size + 1)
    if len(content) > member.file_size or b"<!ENTITY" in content.replace(b"\0", b""):
        raise zipfile.BadZipFile
    return content
