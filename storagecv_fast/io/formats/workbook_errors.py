"""Where a workbook's error cells are. The workbook reader gives them as blanks, and a blank may take a default."""

import io
import re
import struct
import zipfile
from xml.etree import ElementTree

Errors = dict[tuple[int, int], str]  # by row and column, both from 0
UNCALCULATED = "#UNCALCULATED!"  # a formula that was saved without its value
_ERROR = re.compile(rb'<(?:\w+:)?c\s([^>]*\bt="e"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_NO_VALUE = re.compile(rb'<c\s((?![^>]*\bt="str")[^>]*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>')
# In the xls format: the start of a sheet, an error constant, and a formula whose value is an error.
_XLS_SHEET = re.compile(rb"\x09\x08\x10\x00\x00\x06[\x10\x40]\x00")
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00(.{4})..(.)\x01|\x06\x00..(.{4})..\x02\x00(.)\x00{3}\xff\xff", re.DOTALL)
_XLS_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("name") == title:
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            return archive.read("xl/" + target.removeprefix("/").removeprefix("xl/"))
    return b""


def in_xlsx(data: bytes, title: str) -> Errors:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = _sheet_xml(archive, title) if "xl/workbook.xml" in archive.namelist() else b""
    cells = [(attributes, UNCALCULATED) for attributes in _NO_VALUE.findall(xml)] if b"<f" in xml else []
    for attributes, content in _ERROR.findall(xml) if b't="e"' in xml else ():
        shown = re.search(rb"v>(#[^<]+)<", content)
        cells.append((attributes, shown[1].decode() if shown else "#VALUE!"))
    places = ((re.search(rb'\br="([A-Z]+)(\d+)"', attributes), text) for attributes, text in cells)
    return {(int(place[2]) - 1, column_number(place[1]) - 1): text for place, text in places if place}


def in_xls(data: bytes, sheet_number: int) -> Errors:
    """Found by the bytes of their records, so the caller must believe only those that it read as blanks."""
    errors = {}
    for records in _XLS_SHEET.split(data)[sheet_number + 1 : sheet_number + 2]:
        for found in _XLS_ERROR.finditer(records):
            if name := _XLS_NAMES.get((found[2] or found[4])[0]):
                row, column = struct.unpack("<HH", found[1] or found[3])
                errors[row, column] = name
    return errors
