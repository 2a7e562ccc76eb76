"""Records that are declared as classes, so that mypy and an editor see their fields, and that numba can compile."""

from collections.abc import Iterator
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Protocol,
    Self,
    TypeVar,
    cast,
    get_args,
    get_origin,
    overload,
)

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    # To a type checker a record is only its declared fields.
    _Scalar = object
else:
    _Scalar = np.void

Item = TypeVar("Item", covariant=True)


class Records(Protocol[Item]):
    """An array of records. Python code can also take a whole column of it, by the field's name."""

    @overload
    def __getitem__(self, key: int | np.integer) -> Item: ...

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...

    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> "Records[Item]": ...

    def __setitem__(self, key: Any, value: Any) -> None: ...

    def __iter__(self) -> Iterator[Item]: ...

    def __len__(self) -> int: ...


class Record(_Scalar):
    """A subclass is a numpy record with its annotated fields, after those of its base.

    A field is a `float`, an `int`, a narrower number such as `Annotated[int, np.int32]`, or an array of a fixed
    length such as `Annotated[Floats, 8]`. Flags are integers.
    """

    TYPE: ClassVar[np.dtype[Any]]
    _declared: ClassVar[list[tuple[Any, ...]]] = []

    def __init_subclass__(cls) -> None:
        own = [_field(name, annotation) for name, annotation in cls.__annotations__.items()]
        for name, *_ in own:
            if hasattr(cls, name):
                raise TypeError(f"{cls.__name__}.{name} would hide an attribute; give the field another name")
            setattr(cls, name, _accessor(name))
        cls._declared = [*cls._declared, *own]
        cls.TYPE = np.dtype((cls, np.dtype(cls._declared, align=True)))

    @classmethod
    def new(cls) -> Self:
        """One with every field 0."""
        return cls.array(1)[0]

    @classmethod
    def array(cls, count: int) -> Records[Self]:
        """That many, with every field 0. Pages that are never touched cost nothing."""
        return cast(Records[Self], np.zeros(count, cls.TYPE))

    @classmethod
    def copy_of(cls, record: Self) -> Self:
        """One that shares nothing with it."""
        records = cls.array(1)
        records[0] = record
        return records[0]

    @classmethod
    def copies_of(cls, records: Records[Self]) -> Records[Self]:
        """The same for an array."""
        copies = cls.array(len(records))
        copies[:] = records
        return copies


def _field(name: str, annotation: Any) -> tuple[Any, ...]:
    if get_origin(annotation) is not Annotated:
        return name, {float: np.float64, int: np.int64}[annotation]
    kind, detail = get_args(annotation)
    if kind is int:
        return name, detail
    # NDArray[item] stands for ndarray[shape, dtype[item]].
    item = get_args(kind)[-1]
    return name, (get_args(item) or (item,))[0], (detail,)


def _accessor(name: str) -> property:
    def read(record: Any) -> Any:
        return record[name]

    def write(record: Any, value: Any) -> None:
        record[name] = value

    return property(read, write)
