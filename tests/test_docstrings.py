"""What `help()` shows of every public name. A method's example goes on from its class's."""

import doctest
import inspect
import re

import pytest

import roughinv

NAMES = [name for name in roughinv.__all__ if not name.startswith("_")]
NOT_BUILT_BY_USERS = ("AccuracyWarning", "InputError", "Interface", "MigrationImage", "Result")


def members(item, kind):
    own = vars(item).items() if inspect.isclass(item) else ()
    public = [member for name, member in own if not name.startswith(("_", "model_post_init"))]
    return [member for member in public if kind(member)]


def with_methods(name):
    item = getattr(roughinv, name)
    return [item, *members(item, inspect.isfunction)]


def documented_arguments(text):
    section = text.partition("Args:\n")[2].partition("\n\n")[0]
    entries = re.findall(r"^    \*?([\w, ]+):", section, re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", NAMES)
def test_the_arguments_and_the_result_are_documented(name):
    for item in with_methods(name):
        if item.__name__ in NOT_BUILT_BY_USERS:
            continue
        text, signature = inspect.cleandoc(item.__doc__), inspect.signature(item)
        wanted = {key for key in signature.parameters if key != "self" and key[0] != "_"}
        assert documented_arguments(text) == wanted, item
        if inspect.isfunction(item) and signature.return_annotation is not None:
            assert "Returns:" in text, item
    properties = members(getattr(roughinv, name), lambda member: isinstance(member, property))
    assert all(member.__doc__ for member in properties)


@pytest.mark.parametrize("name", NAMES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    known, report = {"roughinv": roughinv}, []
    for item in with_methods(name):
        example = doctest.DocTestParser().get_doctest(item.__doc__, known, item.__name__, None, 0)
        outcome = doctest.DocTestRunner(verbose=False).run(
            example, out=report.append, clear_globs=False
        )
        assert outcome.attempted, f"{item} has no example"
        assert not outcome.failed, "".join(report)
        known = example.globs
