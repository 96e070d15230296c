"""What `help()` and an editor show: each public name has a full docstring, and named types."""

import doctest
import inspect
import re
import runpy
import typing
from functools import cached_property
from importlib.util import find_spec

import numpy as np
import pytest

import stepsurf as ss
from support import MADE_FOR_USERS, ROOT, is_ours


def public_objects():
    yield "stepsurf", ss
    yield from ((f"plot.{name}", getattr(ss.plot, name)) for name in ss.plot.__all__)
    for name in sorted(set(ss.__all__) - {"plot"}):
        yield name, (value := getattr(ss, name))
        for member in dir(value) if inspect.isclass(value) else ():
            found = inspect.getattr_static(value, member)
            is_public = member[0] != "_" or member == "__call__"
            is_code = isinstance(found, property | cached_property | staticmethod) or callable(
                found
            )
            if is_public and is_code and is_ours(value, member):
                yield f"{name}.{member}", getattr(value, member)


PUBLIC = dict(public_objects())


def code_of(name):
    """The function whose signature a user sees, if there is one."""
    value = PUBLIC[name]
    if inspect.isclass(value):
        return None if name in MADE_FOR_USERS else value
    value = getattr(value, "fget", None) or getattr(value, "func", value)
    return inspect.unwrap(value) if callable(value) else None


def annotations_of(name):
    value = PUBLIC[name]
    functions = [code_of(name)] if code_of(name) else []
    found = []
    if inspect.isclass(value):
        fields = getattr(value, "_fields", None) or getattr(value, "__dataclass_fields__", ())
        owner = next((x for x in value.__mro__ if vars(x).get("_fields")), value)
        found += [owner.__annotations__[f] for f in fields] if not callable(fields) else []
        functions += [vars(value).get(method) for method in ("__getitem__", "__contains__")]
    for function in filter(None, functions):
        signature = inspect.signature(function)
        found += [
            signature.return_annotation,
            *(p.annotation for p in signature.parameters.values()),
        ]
    return [getattr(each, "__forward_arg__", each) for each in found]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_is_described(name):
    section = re.search(r"^Parameters\n-+\n(.*?)\n\n", inspect.getdoc(PUBLIC[name]), re.M | re.S)
    described = ", ".join(re.findall(r"^\**(\S.*)", section[1], re.M)) if section else ""
    parameters = inspect.signature(code_of(name)).parameters if code_of(name) else ()
    assert described == ", ".join(parameter for parameter in parameters if parameter != "self")


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    assert "\nExamples\n--------\n>>> " in text
    if "sage" in name and not find_spec("sage"):
        pytest.skip("needs SageMath")
    session = doctest.DocTestParser().get_doctest(text, {"np": np, "ss": ss}, name, None, 0)
    assert doctest.DocTestRunner().run(session).failed == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_every_type_in_a_signature_has_a_public_name(name):
    standard = {
        "None",
        "Iterable",
        "Iterator",
        "Literal",
        "Fraction",
        "Executor",
        "Axes",
        "Colormap",
    }
    variables = {"End", "Left", "Taken", "T", "Unpack", "DrawOptions"}
    known = {*ss.__all__, *ss.typing.__all__} | standard | variables
    for annotation in annotations_of(name):
        if annotation not in (None, inspect.Signature.empty):
            text = (
                annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
            )
            assert set(re.findall(r"\b[A-Z]\w*", text)) <= known, text


def test_the_manual_lists_every_name():
    page = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert [name for name in ss.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_every_alias_is_explained():
    terms = re.findall(r"^(\w.*)\n +\S", inspect.getdoc(ss.typing), re.M)
    assert sorted(", ".join(terms).split(", ")) == sorted(ss.typing.__all__)


def test_results_that_depend_on_the_argument_are_overloaded():
    assert len(typing.get_overloads(ss.expand)) > 1
    assert len(typing.get_overloads(ss.DualMap.__call__)) > 1
    assert runpy.run_path(ROOT / "tests" / "typed_use.py")["dual"].morphism.dim == 3
