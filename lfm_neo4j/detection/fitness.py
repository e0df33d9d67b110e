"""The fitness function of a run. Code is imported only on the word of the caller, never of the database."""

import importlib
import os
import sys
from typing import NamedTuple

from lfm_neo4j.errors import InputError
from lfm_neo4j.settings import DEFAULT, Fitness, Settings


class ChosenFitness(NamedTuple):
    function: str | Fitness | None  # as the core takes it; None leaves the choice to the method
    name: str | None
    digest: str | None  # of the user's own function


def choose_fitness(given: str | Fitness | None, stored: Settings | None) -> ChosenFitness:
    """The one that was given, else the named one that the analysis remembers."""
    if given is None and stored and stored.fitness_digest:
        raise InputError(
            f"This analysis was made with the fitness function {stored.fitness!r}, and no code is imported "
            f"on the word of the database. Give it again, as in --fitness {stored.fitness}, "
            f"or go back with --fitness {DEFAULT}."
        )
    if given is None:
        name = stored.fitness if stored else None
        return ChosenFitness(name, name, None)
    if given == DEFAULT:
        return ChosenFitness(None, None, None)
    import lfm_core
    from lfm_core.cover.fitness import NAMED, compiled_fitness, fitness_digest

    if isinstance(given, str) and ":" not in given:
        if given not in NAMED:
            raise InputError(f"--fitness {given!r} is unknown. Use {', '.join(NAMED)}, or module:function.")
        return ChosenFitness(given, given, None)
    function = _imported(given) if isinstance(given, str) else given
    try:
        compiled_fitness(function)
        digest = fitness_digest(function)
    except lfm_core.InputError as error:
        raise InputError(f"--fitness: {error}.") from error
    name = given if isinstance(given, str) else f"{function.__module__}:{function.__qualname__}"
    return ChosenFitness(function, name, digest)


def _imported(path: str) -> Fitness:
    """From the installed packages, or else from the current folder."""
    module, _, name = path.rpartition(":")
    sys.path.append(os.getcwd())
    try:
        importlib.invalidate_caches()
        found = importlib.import_module(module.removesuffix(".py"))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"--fitness {path!r}: the module {module!r} cannot be imported ({error!r}). "
            "Put it in the current folder or on PYTHONPATH, and name it as in my_module:my_function."
        ) from None
    finally:
        sys.path.pop()
    if not callable(function := getattr(found, name, None)):
        raise InputError(f"--fitness {path!r}: the module has no function {name!r}. Check its spelling.")
    return function
