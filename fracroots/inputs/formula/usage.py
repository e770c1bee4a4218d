"""What the expressions of a formula do with their names."""

import ast
from typing import NamedTuple

import pandas as pd
import patsy


class Usage(NamedTuple):
    """The names in an expression, by the use that it makes of them."""

    plain: list[str]
    categorical: list[str]
    called: list[str]
    #: Those that a lambda or a comprehension defines.
    bound: list[str]

    @property
    def data(self) -> list[str]:
        return self.plain + self.categorical


def name_usage(*codes: str) -> Usage:
    usage = Usage([], [], [], [])

    def visit(node: ast.AST, into: list[str]) -> None:
        if isinstance(node, ast.Name):
            (into if isinstance(node.ctx, ast.Load) else usage.bound).append(node.id)
        if isinstance(node, ast.arg):
            usage.bound.append(node.arg)
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", "")
            usage.called.append(name)
            if name == "Q" and node.args and isinstance(node.args[0], ast.Constant):
                into.append(str(node.args[0].value))
            into = usage.categorical if name == "C" else into
            children = children[1:] if name else children
        for child in children:
            visit(child, into)

    for code in codes:
        visit(ast.parse(code, mode="eval"), usage.plain)
    return usage


def term_codes(terms: list[patsy.Term]) -> list[str]:
    return [factor.code for term in terms for factor in term.factors]


def columns_used(frame: pd.DataFrame, *codes: str) -> list[str]:
    used = name_usage(*codes).data
    return [name for name in frame if name in used]


def compared(code: str) -> list[str]:
    """Both sides of each comparison in an expression."""
    return [
        ast.unparse(side)
        for node in ast.walk(ast.parse(code, mode="eval"))
        if isinstance(node, ast.Compare)
        for side in (node.left, *node.comparators)
    ]


def texts(code: str) -> set[str]:
    """The strings that an expression spells out."""
    nodes = ast.walk(ast.parse(code, mode="eval"))
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return {value for value in constants if isinstance(value, str)}


def in_a_wave(code: str, name: str) -> bool:
    """Whether ``name`` stands inside a sine or a cosine."""
    return any(
        isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("cos", "sin"))
        and any(getattr(inner, "id", None) == name for inner in ast.walk(node))
        for node in ast.walk(ast.parse(code, mode="eval"))
    )


def is_bare(code: str, name: str) -> bool:
    return code in (name, f"Q({name!r})", f'Q("{name}")')
