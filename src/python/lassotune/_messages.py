"""The library's messages, which speak of the program's options, in the terms of a Python call."""

import re
from collections.abc import Mapping

from ._native import library

# Text in double quotes is the user's own, and stays as it is.
OPTION = re.compile(r'"[^"]*"|(?<![^\s\'(])--(?P<name>[a-z][a-z0-9-]*)(?P<rest> [\w.-]*\w)?')
ARRAY = re.compile(r"(?:--[\w-]+ )?\((?P<name>[\w-]+) from memory\)(?:, line (?P<line>\d+))?")
STRUCTURE = re.compile(r"^lassotune_(?P<kind>dense|csr|csc|targets)(?: of rank \d+)?")


def in_python_terms(message: str, spellings: Mapping[str, str], design: str = "X") -> str:
    """`spellings` has the arguments that are not named after their option. `design` is the
    argument that the library was reading."""

    def argument(name: str) -> str:
        return spellings.get(name, name.replace("-", "_"))

    def array(found: re.Match[str]) -> str:
        place = f"[{int(found['line']) - 1}]" if found["line"] else ""
        return argument(found["name"]) + place

    def option(found: re.Match[str]) -> str:
        name, rest = found["name"], found["rest"] or ""
        if name is None:
            return found[0]
        if library.lassotune_python_is_choice(name.encode(), rest[1:].encode()):
            return spellings.get(name + rest, f"{argument(name)}={rest[1:]!r}")
        return argument(name) + (f"={rest[1:]}" if rest[1:2].isdigit() else rest)

    message = STRUCTURE.sub(lambda found: "y" if found["kind"] == "targets" else design, message)
    return OPTION.sub(option, ARRAY.sub(array, message))
