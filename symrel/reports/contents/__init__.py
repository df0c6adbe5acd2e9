"""What a report says about each kind of model."""

from symrel.reports.contents.choice import contents_of
from symrel.reports.contents.outline import has_decimals, in_decimals
