"""The public interface as plain data: the Python names with their parameters, and the commands' flags."""

import dataclasses
import inspect
import typing

import typer

import lfm_core
import lfm_neo4j
from lfm_neo4j.cli import app


def parameters(function):
    """Each parameter's name, its kind, and its default where that is a plain value."""

    def default(parameter):
        if parameter.default is parameter.empty:
            return "required"
        plain = isinstance(parameter.default, str | int | float | tuple | None)
        return repr(parameter.default) if plain else "optional"

    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each)] for each in listed]


def is_ours(value):
    module = getattr(value, "__module__", "")
    return inspect.isclass(value) and module.startswith("lfm_") and ".kernel" not in module


def classes_in(hint):
    return [hint] if is_ours(hint) else [kind for part in typing.get_args(hint) for kind in classes_in(part)]


def classes_named_by(value):
    """Our classes that a function returns, or that the fields of a class hold."""
    if inspect.isclass(value):
        hints = [field.type for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    else:
        hints = [value.__annotations__.get("return")]
    return [kind for hint in hints for kind in classes_in(hint)]


def attributes(kind):
    """The public fields, properties and methods of a class, the methods with their parameters."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    own = [name for base in kind.__mro__ if is_ours(base) for name in vars(base)]
    found = {}
    for name in sorted({*own, *(field.name for field in fields)}):
        if not name.startswith("_"):
            value = getattr(kind, name, None)
            found[name] = parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
    return found


def python_interface():
    """Each name of `__all__`, and under its bare name each class that those return or hold."""
    public = {f"{p.__name__}.{name}": getattr(p, name) for p in (lfm_core, lfm_neo4j) for name in p.__all__}
    described, waiting, seen = {}, list(public.items()), set(public.values())
    while waiting:
        name, value = waiting.pop()
        entry = described[name] = {}
        if inspect.isclass(value):
            entry["attributes"] = attributes(value)
        if inspect.isclass(value) and issubclass(value, Exception):
            entry["bases"] = [base.__name__ for base in value.__mro__]
            entry["exit_code"] = getattr(value, "exit_code", None)
        elif name in public:
            entry["parameters"] = parameters(value)
        for kind in set(classes_named_by(value)) - seen:
            seen.add(kind)
            waiting.append((kind.__name__, kind))
    return dict(sorted(described.items()))


def command_line():
    """For each command its arguments in order, and for each flag whether it takes a value."""
    root = typer.main.get_command(app)
    described = {}
    for name, command in {"": root, **root.commands}.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        described[name] = {
            "arguments": [each.required for each in command.params if each.param_type_name == "argument"],
            "flags": {flag: not each.is_flag for each in options for flag in each.opts + each.secondary_opts},
        }
    return described
