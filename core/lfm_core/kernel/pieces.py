"""Sparing the compiler work on the *pieces*: the functions that only other compiled functions call.

Numba optimises each function together with all that it calls, and makes machine code of it. A piece six calls
deep would go through that seven times, and only the last is ever run. Here it waits for its entry.
"""

from types import SimpleNamespace
from typing import Any, TypeVar

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.extending import models, register_model, typeof_impl

Kind = TypeVar("Kind", bound=type)


class _Code(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Numba would set the optimiser up even for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _UnfinishedCode(_Code):
    """It is there to be linked, and has no address."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class EntryCompiler(compiler.Compiler):
    code: type[_Code] = _Code

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.code(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class PieceCompiler(EntryCompiler):
    code = _UnfinishedCode


class _Bundle(types.NamedTuple):
    pass


@register_model(_Bundle)
class _BundleModel(models.TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def bundle(kind: Kind) -> Kind:
    """A named tuple of arrays that pieces hand on as one value.

    Numba would take it apart into seven words for each array at every call, and put it together again.
    """
    typeof_impl.register(kind)(lambda value, at: _Bundle([typeof_impl(part, at) for part in value], kind))
    return kind
