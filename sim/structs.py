"""Records of arrays that kernels share by reference, and that bare kernels can read as well.

These are numba's `StructRef`s. numba reaches their fields only in a kernel that counts references,
and in a loop that counting takes several times as long as the work. So the access is defined here.
"""

from typing import Any

from numba import types
from numba.core import cgutils, imputils, pythonapi
from numba.core.runtime.context import NRTContext
from numba.core.typing.templates import AttributeTemplate
from numba.experimental import structref
from numba.extending import infer_getattr, models, register_model

# The base classes of a struct as Python sees it, and of its type in numba.
Struct: Any = structref.StructRefProxy
StructType: Any = types.StructRef


def define_struct(struct: type, struct_type: type) -> None:
    """Let kernels use a class whose annotations name its fields, in their order."""
    register_model(struct_type)(models.StructRefModel)
    structref.define_proxy(struct, struct_type, list(struct.__annotations__))
    infer_getattr(type("Fields", (_Fields,), {"key": struct_type}))
    imputils.lower_getattr_generic(struct_type)(_get)
    imputils.lower_setattr_generic(struct_type)(_set)
    counted = pythonapi._unboxers.functions[struct_type]

    def unbox(kind: Any, value: Any, call: Any) -> Any:
        """A bare kernel would never give its reference back, so it borrows the caller's."""
        native = counted(kind, value, call)
        if not call.context.enable_nrt:
            NRTContext(call.context, True).decref(call.builder, kind, native.value)
        return native

    pythonapi._unboxers.functions[struct_type] = unbox


class _Fields(AttributeTemplate):  # type: ignore[misc]
    def generic_resolve(self, kind: Any, name: str) -> Any:
        return kind.field_dict.get(name)


def _fields(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    memory = cgutils.create_struct_proxy(kind)(context, builder, value=value).meminfo
    data, layout = NRTContext(context, True).meminfo_data(builder, memory), kind.get_data_type()
    pointer = builder.bitcast(data, context.get_value_type(layout).as_pointer())
    return cgutils.create_struct_proxy(layout)(context, builder, ref=pointer)


def _get(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    field = getattr(_fields(context, builder, kind, value), name)
    return imputils.impl_ret_borrowed(context, builder, kind.field_dict[name], field)


def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (kind, given), (value, new) = signature.args, arguments
    fields, field_type = _fields(context, builder, kind, value), kind.field_dict[name]
    new = context.cast(builder, new, given, field_type)
    if context.data_model_manager[field_type].contains_nrt_meminfo():
        context.nrt.incref(builder, field_type, new)  # a bare kernel is refused here
        context.nrt.decref(builder, field_type, getattr(fields, name))
    setattr(fields, name, new)
