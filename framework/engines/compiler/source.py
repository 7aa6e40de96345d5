"""Finds the syntax tree of a function, and makes sure that it is the code Python runs."""

import ast
import dis
import functools
import inspect
import linecache
import re
import sys
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType

from skerry.framework.engines.compiler.code import Unsupported

Definition = ast.FunctionDef | ast.Lambda


_found: dict[CodeType, Definition] = {}
"""The syntax tree of each function seen so far. It stays right even if the file is edited."""


def definition(function: FunctionType) -> Definition:
    code = function.__code__
    if (found := _found.get(code)) is None:
        try:
            found = _definition(code, _text(function))
        except Unsupported:  # the lines may be those of an earlier import
            linecache.checkcache(code.co_filename)
            found = _definition(code, _text(function))
        _found[code] = found
    return found


def _text(function: FunctionType) -> str:
    filename = function.__code__.co_filename
    if filename == "<string>" and sys.argv[:1] == ["-c"]:
        return sys.orig_argv[-len(sys.argv)] if len(sys.argv) <= len(sys.orig_argv) else ""
    return "".join(linecache.getlines(filename, function.__globals__))


def _definition(code: CodeType, text: str) -> Definition:
    nodes, codes = _parse(text)
    found = nodes.get((code.co_name, code.co_firstlineno), [])
    if len(found) > 1:
        raise Unsupported("several functions start on one line", "Give each a line of its own")
    twin = codes.get((code.co_name, code.co_firstlineno))
    if not found or twin is None or (twin != code and _fingerprint(twin) != _fingerprint(code)):
        if not text or code.co_filename == "<string>":
            raise Unsupported(f"{code.co_qualname} has no source file", "Put it in one")
        raise Unsupported(
            f"the source of {code.co_qualname} has changed since it was imported",
            "Import it again, or start Python afresh",
        )
    if code.co_flags & (inspect.CO_GENERATOR | inspect.CO_COROUTINE):
        raise Unsupported(f"{code.co_qualname} yields", "Return a tuple or a list")
    return found[0]


@functools.lru_cache(maxsize=128)
def _parse(
    text: str,
) -> tuple[dict[tuple[str, int], list[Definition]], dict[tuple[str, int], CodeType]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            module = compile(tree, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except SyntaxError:
        return {}, {}
    if re.search(r"\.\s*__\w*[^\W_]_?\b", text):
        _mangle(tree)
    nodes: dict[tuple[str, int], list[Definition]] = {}
    for node in ast.walk(tree) if "lambda" in text else _statements(tree):
        if isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0] if node.decorator_list else node
            nodes.setdefault((node.name, first.lineno), []).append(node)
        elif isinstance(node, ast.Lambda):
            nodes.setdefault(("<lambda>", node.lineno), []).append(node)
    return nodes, {(code.co_name, code.co_firstlineno): code for code in _nested(module)}


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """The statements inside a node. Expressions, which are most of a tree, are left out."""
    for block in "body", "orelse", "finalbody", "handlers", "cases":
        for child in getattr(node, block, ()):
            yield child
            yield from _statements(child)


def _mangle(tree: ast.AST) -> None:
    """Write `self.__x` as `self._Class__x`, as Python does. The innermost class comes first."""
    for cls in reversed([node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]):
        for node in ast.walk(cls):
            if isinstance(node, ast.Attribute) and node.attr[:2] == "__" != node.attr[-2:]:
                node.attr = f"_{cls.name.lstrip('_')}{node.attr}"


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _fingerprint(code: CodeType) -> list[tuple[str, object]]:
    """The instructions of a function, less what differs between a notebook's cell and a file."""
    return [
        ("LOAD_ATTR" if step.opname == "LOAD_METHOD" else step.opname, step.argval)
        for inner in _nested(code)
        for step in dis.get_instructions(inner)
        if not isinstance(step.argval, CodeType)
        and step.opcode not in dis.hasjrel
        and step.opname not in ("PUSH_NULL", "EXTENDED_ARG", "NOP")
    ]
