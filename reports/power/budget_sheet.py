"""A profile against its budget."""

from ...analysis.power.budget_check import Check
from ...daq.units import format_measured, format_quantity
from ..sheet import Sheet
from ..tables import Table


def budget_sheet(check: Check) -> Sheet:
    verdict = "Passed." if check.passed else f"FAILED: {len(check.failures)} of {len(check.limits)} limits."
    return Sheet(
        check.name, check.to_json(), check.simulated, [], check.warnings, [check_table(check)], verdict=verdict
    )


def check_table(check: Check) -> Table:
    rows = [
        (
            "pass" if each.passed else "FAIL",
            each.metric,
            "" if each.message == "within" else each.message,
            format_measured(each.value, each.uncertainty, each.unit),
            *(format_quantity(value, each.unit) for value in (each.min, each.max)),
        )
        for each in check.limits
    ]
    return Table("Budget", ("Result", "Metric", "Why", "Measured", "Min", "Max"), rows, 3)
