"""What kernels are written with: three marks for functions, array types, and `Struct`."""

import copy
import inspect
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, Self, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Number = TypeVar("Number", int, float)

KERNELS: set[Callable[..., Any]] = set()
INLINED: set[Callable[..., Any]] = set()
ENTRIES: set[Callable[..., Any]] = set()


def kernel(function: Function) -> Function:
    """Let a function be compiled. Its annotations are its signature."""
    KERNELS.add(function)
    return function


def inlined(function: Function) -> Function:
    """A kernel so small that calling it would cost more than running it."""
    INLINED.add(function)
    return kernel(function)


def entry(function: Function) -> Function:
    """A kernel that `Runner.call` can run. It takes structs and numbers, and returns a number."""
    ENTRIES.add(function)
    return kernel(function)


class Vector(Protocol[Number]):
    def __getitem__(self, index: int, /) -> Number: ...
    def __setitem__(self, index: int, value: Number, /) -> None: ...


class Matrix(Protocol[Number]):
    def __getitem__(self, index: tuple[int, int], /) -> Number: ...
    def __setitem__(self, index: tuple[int, int], value: Number, /) -> None: ...


class ArrayLayout(NamedTuple):
    dtype: str
    axes: int


# Compiled code does not count negative indexes from the end, and only a build for tests checks any.
F64 = Annotated[Vector[float], ArrayLayout("float64", 1)]
F32 = Annotated[Vector[float], ArrayLayout("float32", 1)]
I64 = Annotated[Vector[int], ArrayLayout("int64", 1)]
I32 = Annotated[Vector[int], ArrayLayout("int32", 1)]
I8 = Annotated[Vector[int], ArrayLayout("int8", 1)]
F64x2 = Annotated[Matrix[float], ArrayLayout("float64", 2)]
F32x2 = Annotated[Matrix[float], ArrayLayout("float32", 2)]
I64x2 = Annotated[Matrix[int], ArrayLayout("int64", 2)]
I32x2 = Annotated[Matrix[int], ArrayLayout("int32", 2)]
I8x2 = Annotated[Matrix[int], ArrayLayout("int8", 2)]


def numpy_view(array: Vector[Any] | Matrix[Any]) -> NDArray[Any]:
    """A struct's array as NumPy sees it. The two share their memory."""
    return np.asarray(array)


def kind_of(annotation: Any) -> Any:
    """An array's `ArrayLayout`. Any other annotation stands for itself."""
    last = get_args(annotation)[-1:]
    return last[0] if last and isinstance(last[0], ArrayLayout) else annotation


def _fields_of(struct: type) -> dict[str, Any]:
    return {name: kind_of(hint) for name, hint in inspect.get_annotations(struct).items()}


fields_of: Callable[[type], dict[str, Any]] = cache(_fields_of)


class Struct:
    """Annotated fields that kernels share: numbers, arrays and other structs.

    Arrays are held as memoryviews, which index faster than NumPy's and give Python numbers. A field
    annotated `Any` holds a struct of any class. Kernels never change a struct that `is_constant`.
    """

    is_constant: ClassVar[bool] = False

    def __init__(self, **fields: Any) -> None:
        """A number that is not given starts at zero."""
        self.assign(**{n: kind() for n, kind in fields_of(type(self)).items() if kind in SCALARS})
        self.assign(**fields)

    def assign(self, **fields: Any) -> None:
        """Set fields. An array may be given as its shape, and is then filled with zeros."""
        for name, value in fields.items():
            kind = fields_of(type(self))[name]
            if isinstance(kind, ArrayLayout):
                make = np.ascontiguousarray if isinstance(value, np.ndarray) else np.zeros
                value = make(value, kind.dtype).data
            setattr(self, name, kind(value) if kind in SCALARS else value)

    def grow(self, **shapes: int | tuple[int, int]) -> None:
        """Make arrays larger, keeping what they hold."""
        for name, shape in shapes.items():
            old = numpy_view(getattr(self, name))
            self.assign(**{name: shape})
            # Memory that is never written costs nothing.
            if old.any():
                numpy_view(getattr(self, name))[tuple(map(slice, old.shape))] = old

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        if self.is_constant:
            return self
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, memoryview):
                setattr(twin, name, np.array(value).data)
            elif isinstance(value, Struct):
                setattr(twin, name, copy.deepcopy(value, memo))
        return twin


SCALARS = (int, float, bool)
