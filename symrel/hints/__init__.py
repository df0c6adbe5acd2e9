"""Errors that lead from a name that someone tried to the call that does the job."""

from symrel.hints.refusals import Guided, GuidedClass, guide_module, guided_keywords, no_member
from symrel.hints.search import command_advice, option_advice
