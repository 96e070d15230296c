"""Each class keeps its underscore members to its own module."""

import ast

import pytest

from support import ROOT

SOURCE = ROOT / "src" / "stepsurf"
# Of named tuples, and of mpmath and SymPy.
FOREIGN = {"_asdict", "_make", "_replace", "_mpf_", "_prec"}


def own_members(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
            yield node.target.id
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "super()"):
            yield node.attr


def intrusions(text):
    tree = ast.parse(text)
    used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    used |= {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
    private = {name for name in used if name[0] == "_" and name[1] != "_"}
    return private - FOREIGN - set(own_members(tree))


def test_the_check_sees_an_intrusion():
    assert intrusions("from a import _b\nfaces._rows, self._own") == {"_b", "_rows"}


@pytest.mark.skipif(not SOURCE.exists(), reason="needs the source tree")
def test_no_module_uses_the_underscore_members_of_another():
    found = {path.name: intrusions(path.read_text("utf-8")) for path in SOURCE.rglob("*.py")}
    assert {name: members for name, members in found.items() if members} == {}
