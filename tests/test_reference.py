"""No reference case is left without a test."""

import re
from fnmatch import fnmatchcase

from support import CASES, ROOT

# These record a flawed recipe: the papers' errata, discounting at uninterpolated rates, and Munich's unstable step.
NOT_TARGETS = ("erratum.*", "discount.*.mid_year", "runoff.cz.munich_opening_ibnr")


def test_every_reference_case_has_a_test():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    patterns = [p for call in re.findall(r"@reference\(([^)]*)\)", sources) for p in re.findall(r'"([^"]+)"', call)]
    untested = [c["id"] for c in CASES if not any(fnmatchcase(c["id"], p) for p in (*patterns, *NOT_TARGETS))]
    assert untested == []
