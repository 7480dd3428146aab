"""Prints one closing line for several JUnit reports."""

import sys
from xml.etree import ElementTree

cases = [case for path in sys.argv[1:] for case in ElementTree.parse(path).iter("testcase")]
outcomes = [{child.tag for child in case} for case in cases]
failed = sum(bool(tags & {"failure", "error"}) for tags in outcomes)
skipped = sum("skipped" in tags for tags in outcomes)
line = f"{len(cases) - failed - skipped} passed, {failed} failed"
print(f"{line}, {skipped} skipped" if skipped else line)
