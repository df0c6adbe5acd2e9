"""symrel's own text format."""

from symrel.formats.text.names import read_own_name, spelled
from symrel.formats.text.reader import read_text_format
from symrel.formats.text.writer import as_text
