"""Checks that each folder of src/ includes only those below it, subfolders too; that no files
include each other in a cycle; and that only src/comm calls MPI.

Usage: layers.py [SOURCE_FOLDER]
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# Lowest first.
LIBRARY = """
    base comm kernel data data/builder data/simulate io/lexical io/common io/stream io/hdf5
    io/entries io/libsvm io/table io/side io/text
    io/matrix io/study io/anndata io/market io/plink io model model/survival
    solver/problem solver/slice solver/working_set solver/bundle solver/scan solver/direct
    solver/sweeps solver/bcd solver/coupled solver hypergrad criterion search options
    run/setup run/state run/checkpoint run/tuning run/held_out run/store run/predict run farm api
""".split()
PROGRAM = ["report", "cli/process", "cli", "service", "python"]
# Beside the public header, the program may use these and nothing else of the library.
OPEN_TO_PROGRAM = (
    "base/",
    "comm/comm.h",
    "io/common/companion_names.h",
    "io/common/output.h",
    "io/common/side_column.h",
    "io/common/text_writer.h",
    "io/text_file.h",
    *(f"options/{name}.h" for name in ("choices", "options", "table", "value")),
)
LAYERS = LIBRARY + PROGRAM

COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"', re.DOTALL)
INCLUDE = re.compile(r'^\s*#\s*include\s*"([^"]*)"', re.MULTILINE)
MPI_CALL = re.compile(r"\bP?MPI_[A-Z][a-z]\w*\s*\(")


def may_include(layer: str, header: str) -> bool:
    folder = str(Path(header).parent)
    if folder == "lassotune":
        return LAYERS.index(layer) >= LAYERS.index("options")
    if layer in PROGRAM and folder not in PROGRAM:
        return header.startswith(OPEN_TO_PROGRAM)
    return folder in LAYERS[: LAYERS.index(layer) + 1]


def faults(path: Path, text: str) -> Iterator[str]:
    layer = str(path.parent)
    if layer not in LAYERS:
        yield f"{path}: {layer} has no place among the layers"
        return
    for header in INCLUDE.findall(text):
        if not may_include(layer, header):
            yield f"{path}: {layer} may not include {header}"
    if layer != "comm" and MPI_CALL.search(COMMENT_OR_STRING.sub("", text)):
        yield f"{path}: only comm may call MPI"


def cycles(texts: dict[Path, str]) -> Iterator[str]:
    """A header and the source of the same name count as one file."""
    uses: dict[str, set[str]] = {}
    for path, text in texts.items():
        unit = str(path.with_suffix(""))
        used = {header.removesuffix(".h") for header in INCLUDE.findall(text)}
        uses.setdefault(unit, set()).update(used - {unit})
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        yield "a cycle of includes: " + " <- ".join(error.args[1])


if __name__ == "__main__":
    root = Path(sys.argv[1] if len(sys.argv) > 1 else "src")
    sources = {path.relative_to(root): path.read_text() for path in sorted(root.rglob("*.[ch]"))}
    found = [fault for path, text in sources.items() for fault in faults(path, text)]
    sys.exit("\n".join([*found, *cycles(sources)]) or 0)
