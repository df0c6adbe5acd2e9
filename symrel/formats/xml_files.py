"""Parsing XML with line numbers, and without entities or network access."""

from __future__ import annotations

from typing import Any

from symrel.errors import FormatError


def parse_xml(content: bytes, file: str) -> Any:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        return etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise FormatError(f"The XML is broken: {error.msg}.", file, error.lineno) from None


def tag_of(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]
