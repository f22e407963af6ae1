"""Pass a named tuple of arrays between compiled functions as one pointer.

numba passes a tuple field by field, seven words for each array. With twenty arrays that makes calls slow
and compiling slower still.
"""

from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model, type_callable

Bundle = TypeVar("Bundle")


def by_reference(bundle: Bundle) -> Bundle:
    """A view of a named tuple with the same fields. It lives only as long as the function that makes it."""
    return bundle


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(name=f"Reference_{bundle.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.bundle


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.bundle).get_value_type().as_pointer())


@type_callable(by_reference)  # type: ignore[untyped-decorator]
def _type_by_reference(_: Any) -> Any:
    return lambda bundle: _Reference(bundle)


@lower_builtin(by_reference, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _lower_by_reference(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        field = reference.bundle[reference.bundle.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _lower_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    position = reference.bundle.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, position)
    return field if isinstance(reference.bundle[position], types.BaseNamedTuple) else builder.load(field)
