"""Checks that each folder of src/ includes only those below it, and that only src/comm calls MPI.

Usage, from the project's root: layers.py FILE...
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LIBRARY = "base comm kernel data io model solver hypergrad criterion search api".split()
PROGRAM = ["cli", "service"]
# Beside the public header, the program may use these and nothing else of the library.
OPEN_TO_PROGRAM = ("base/", "comm/comm.h", "api/option", "io/output.h", "io/text_file.h")

COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"', re.DOTALL)
INCLUDE = re.compile(r'\s*#\s*include\s*[<"](([\w.]+)/[^">]*)')
MPI_CALL = re.compile(r"\bP?MPI_[A-Z][a-z]\w*\s*\(")


def may_include(layer: str, folder: str, header: str) -> bool:
    if folder == "lassotune":
        return layer in ("api", *PROGRAM)
    if folder not in (*LIBRARY, *PROGRAM):
        return folder != ".."
    if layer in PROGRAM:
        return folder in PROGRAM or header.startswith(OPEN_TO_PROGRAM)
    return folder in LIBRARY[: LIBRARY.index(layer) + 1]


def faults(path: Path) -> Iterator[str]:
    layer, text = path.parts[1], path.read_text()
    if layer not in (*LIBRARY, *PROGRAM):
        yield f"{path}: src/{layer} has no place among the layers"
        return
    for number, line in enumerate(text.splitlines(), 1):
        found = INCLUDE.match(line)
        if found and not may_include(layer, found[2], found[1]):
            yield f"{path}:{number}: src/{layer} may not include {found[1]}"
    code = COMMENT_OR_STRING.sub(lambda found: "\n" * found[0].count("\n"), text)
    for number, line in enumerate(code.splitlines(), 1):
        if layer != "comm" and MPI_CALL.search(line):
            yield f"{path}:{number}: only src/comm may call MPI"


if __name__ == "__main__":
    paths = [Path(name) for name in sys.argv[1:] if name.startswith("src/")]
    sys.exit("\n".join(fault for path in paths for fault in faults(path)) or 0)
