"""A budget check as JUnit XML and as Markdown."""

import re
from xml.etree import ElementTree

from ..analysis.power.budget_check import Check
from ..daq.text import printable
from . import tables
from .power.budget_sheet import check_table


def junit_xml(check: Check) -> str:
    name = printable(tables.titled(check.name, check.simulated))
    counts = {"tests": str(len(check.limits)), "failures": str(len(check.failures)), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", {"name": name, **counts})
    for outcome, row in zip(check.limits, check_table(check).rows, strict=True):
        case = ElementTree.SubElement(
            suite, "testcase", {"classname": "harvestbench", "name": printable(outcome.metric)}
        )
        if not outcome.passed:
            ElementTree.SubElement(case, "failure", {"message": printable(outcome.message)})
        ElementTree.SubElement(case, "system-out").text = f"measured {row[3]}, min {row[4]}, max {row[5]}"
    ElementTree.SubElement(suite, "system-err").text = "\n".join(printable(each.message) for each in check.warnings)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=False).join(
        ('<?xml version="1.0" encoding="utf-8"?>\n', "\n")
    )


def markdown(check: Check) -> str:
    table = check_table(check)
    verdict = "passed" if check.passed else f"{len(check.failures)} of {len(check.limits)} limits failed"
    lines = [f"### Power budget of {_literal(tables.titled(check.name, check.simulated))}: {verdict}", ""]
    lines += ["| " + " | ".join(table.headings) + " |", "|" + "---|" * 3 + "--:|" * 3]
    lines += ["| " + " | ".join(map(_literal, row)) + " |" for row in table.rows]
    lines += ["", *(f"- **{_literal(each.code)}**: {_literal(each.message)}" for each in check.warnings)]
    return "\n".join(lines).rstrip() + "\n"


def _literal(text: str) -> str:
    """Underscores within a word mean nothing to Markdown, and are left for the sake of those who read it raw."""
    return re.sub(r"[\\`*\[\]<>|#!&~$@]|(?<!\w)_|_(?!\w)", lambda found: "\\" + found.group(), printable(text))
