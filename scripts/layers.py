"""Checks that the server's top-level modules import only downward, and never in a circle.

The layers are the rows of the table in server/src/lib.rs, the highest first. The check reads the
source as text, so it needs no compiler. `python3 -m doctest scripts/layers.py` runs its examples.
"""

import graphlib
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

SOURCE = Path("server/src")

TOKEN = re.compile(
    r"""
      (?P<ignored>
          //[^\n]* | /\*.*?\*/                              # a comment
        | [bc]?r(?P<hashes>\#*)".*?"(?P=hashes)             # a raw string
        | "(?:\\.|[^"\\])*" | '(?:\\.[^']*|[^'\\])'         # a string or a character
      )
    | :: | \w+ | \S
    """,
    re.VERBOSE | re.DOTALL,
)


class Import(NamedTuple):
    place: str
    importer: str
    imported: str


def read_layers(lib_rs: str) -> dict[str, int]:
    r"""Gives each module its layer. The lowest is 0.

    >>> read_layers("//! | Layer | Job |\n//! | `cli` | `x` |\n//! | `tls`, `logging` | y |")
    {'tls': 0, 'logging': 0, 'cli': 1}
    """
    rows = re.findall(r"^//! \| (`[^|]*)\|", lib_rs, re.MULTILINE)
    return {name: layer for layer, row in enumerate(rows[::-1]) for name in re.findall(r"\w+", row)}


def resolve(tokens: Sequence[str], at: int, base: list[str]) -> tuple[list[list[str]], int]:
    """Expands the path or `use` tree at `tokens[at]` into absolute paths. Also returns its end."""
    if tokens[at] == "{":
        paths: list[list[str]] = []
        at += 1
        while tokens[at] != "}":
            branch, at = resolve(tokens, at, base)
            paths += branch
            at += tokens[at] == ","
        return paths, at + 1
    keywords = {"crate": [], "super": base[:-1], "self": base}
    path = keywords.get(tokens[at], [*base, tokens[at]])
    if tokens[at + 1] == "::":
        return resolve(tokens, at + 2, path)
    return [path], at + (3 if tokens[at + 1] == "as" else 1)


def top_level_references(source: str, module: list[str]) -> Iterator[tuple[int, str]]:
    """Yields the line and top-level name of each path that starts at `crate`, `super` or `self`.

    >>> def names(source): return [name for _, name in top_level_references(source, ["a", "b"])]
    >>> names("use crate::{c::{d, e::{self as f, g}}, h,};")
    ['c', 'c', 'c', 'h']
    >>> names("use super::{c, super::d}; fn e() { super::super::f::<u8>(); }")
    ['a', 'd', 'f']
    >>> names("mod tests { use super::super::c; } use super::super::d;")
    ['a', 'd']
    >>> names("use crate::*; use crate as c;")
    ['*', 'crate']
    >>> names('''pub(crate) fn c<'d>() { '"'; "crate::e"; r#"" crate::f"#; } // crate::g''')
    []
    """
    matches = [match for match in TOKEN.finditer(source) if not match["ignored"]]
    tokens = [match[0] for match in matches]
    # Each open brace has the name of the inline module that it opens, if it opens one.
    braces: list[str | None] = []
    at = 0
    while at < len(tokens):
        token = tokens[at]
        if token in ("crate", "super", "self") and (
            tokens[at + 1] == "::" or tokens[at - 1] == "use"
        ):
            line = source.count("\n", 0, matches[at].start()) + 1
            paths, at = resolve(tokens, at, [*module, *filter(None, braces)])
            yield from ((line, path[0] if path else "crate") for path in paths)
            continue
        if token == "{":
            braces.append(tokens[at - 1] if tokens[at - 2] == "mod" else None)
        elif token == "}":
            braces.pop()
        at += 1


def find_faults(layers: dict[str, int], modules: set[str], imports: list[Import]) -> Iterator[str]:
    """Yields each break of the rules.

    >>> def faults(*pairs, modules="abc"):
    ...     imports = [Import("here", *pair) for pair in pairs]
    ...     print(*find_faults({"a": 1, "b": 0, "c": 0}, set(modules), imports), sep="\\n")
    >>> faults("ab", "ac", "bc")
    <BLANKLINE>
    >>> faults("ba")
    here: `b` imports `a`, which is in a higher layer
    >>> faults("bc", "cb")
    here: `c` imports `b`, which is part of a circle
    here: `b` imports `c`, which is part of a circle
    >>> faults("a*")
    here: `a` imports `*`, which is not a module with a layer
    >>> faults(modules="abd")
    `d` has no layer; add it to the table in lib.rs
    `c` has a layer in lib.rs, but is not a module
    """
    for name in sorted(modules - layers.keys()):
        yield f"`{name}` has no layer; add it to the table in lib.rs"
    for name in sorted(layers.keys() - modules):
        yield f"`{name}` has a layer in lib.rs, but is not a module"

    # Once nothing points upward, a circle can only be within one layer.
    within_layers: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    subjects: dict[tuple[str, str], str] = {}
    for place, importer, imported in dict.fromkeys(imports):
        subject = subjects[importer, imported] = f"{place}: `{importer}` imports `{imported}`"
        if importer == imported or importer not in layers:
            continue
        if imported not in layers:
            yield f"{subject}, which is not a module with a layer"
        elif layers[imported] > layers[importer]:
            yield f"{subject}, which is in a higher layer"
        elif layers[imported] == layers[importer]:
            within_layers.add(importer, imported)
    try:
        within_layers.prepare()
    except graphlib.CycleError as error:
        for imported, importer in pairwise(error.args[1]):
            yield f"{subjects[importer, imported]}, which is part of a circle"


def main() -> None:
    modules: set[str] = set()
    imports: list[Import] = []
    for file in sorted(SOURCE.rglob("*.rs")):
        module = [part for part in file.relative_to(SOURCE).with_suffix("").parts if part != "mod"]
        if module not in (["lib"], ["main"]):
            modules.add(module[0])
            references = top_level_references(file.read_text("utf-8"), module)
            imports += [Import(f"{file}:{line}", module[0], name) for line, name in references]
    layers = read_layers((SOURCE / "lib.rs").read_text("utf-8"))
    if faults := list(find_faults(layers, modules, imports)):
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
