"""Makes a bloq refuse a wrong argument, by reading the annotations of its fields.

    @frozen(cache_hash=True, field_transformer=checked)
    class Example(StagedBloq):
        memory: Memory
        size: Count
        axis: Literal["y", "z"] = "y"

A field may be annotated with a class, a `Literal`, a tuple, one of the kinds of number below,
or a union of these. Costing builds many bloqs, so the usual values are accepted by one comparison.
"""

import math
import numbers
import operator
import reprlib
from collections.abc import Callable
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, NoReturn, Union, get_args, get_origin

import attrs
import numpy as np
import sympy

from bloqs.core.sizes import Size, is_symbolic
from bloqs.errors import InputError


class _Rule(NamedTuple):
    wanted: str
    accepts: Callable[[Any], bool]


def whole(least: int, *, symbolic: bool = True) -> _Rule:
    """The rule for a whole number, for use in `Annotated`."""

    def accepts(value: Any) -> bool:
        if type(value) is int:
            return value >= least
        if isinstance(value, sympy.Expr) and not value.is_Number:
            return symbolic
        return _is_a(numbers.Integral, value) and bool(value >= least)

    wanted = f"a whole number of at least {least}"
    return _Rule(f"{wanted} or a symbol" if symbolic else wanted, accepts)


def _is_a(kind: type, value: Any) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _is_angle(value: Any) -> bool:
    if isinstance(value, sympy.Expr):
        return not value.is_number or bool(value.is_real)
    return (type(value) is float or _is_a(numbers.Real, value)) and math.isfinite(value)


def _is_length(value: Any) -> bool:
    """It may be infinite, because the norm of finite entries can overflow."""
    return isinstance(value, sympy.Expr) or (_is_a(numbers.Real, value) and value >= 0)


#: A size that may be 0, and one that may not.
Bits = Annotated[Size, whole(0)]
Count = Annotated[Size, whole(1)]
#: A value that is written into the circuit bit by bit, so it cannot be a symbol.
Index = Annotated[int, whole(0, symbolic=False)]
Angle = Annotated[float | sympy.Expr, _Rule("a real angle in radians or a symbol", _is_angle)]
Norm = Annotated[float | sympy.Expr, _Rule("a number of at least 0 or a symbol", _is_length)]

_EXAMPLES = {
    "StoredTensor": "StoredTensor.from_array(values)",
    "Memory": "Qroam(angle_bits=12)",
    "Encoding": "Encoding(tensor, memory)",
    "AmplitudeTree": "AmplitudeTree.from_rows(rows)",
    "AngleTable": "AngleTable.from_turns(turns)",
    "Data": "Data(array)",
}


def _instance_of(kind: type) -> _Rule:
    name = kind.__name__
    article = "an" if name[0] in "AEIO" else "a"
    wanted = "a Data object" if name == "Data" else f"{article} {name}"
    if name in _EXAMPLES:
        wanted += f", such as {_EXAMPLES[name]}"
    # isinstance is slow on abstract classes, and every bloq is one.
    return _Rule(wanted, lambda value: kind in type(value).__mro__ or isinstance(value, kind))


def _tuple_of(items: tuple[Any, ...]) -> _Rule:
    item, length = _rule(items[0]), None if items[-1] is Ellipsis else len(items)

    def accepts(value: Any) -> bool:
        is_tuple = isinstance(value, tuple) and length in (None, len(value))
        return is_tuple and all(map(item.accepts, value))

    return _Rule(f"a tuple of {length or 'any number of'} items, each {item.wanted}", accepts)


def _any_of(tests: list[Callable[[Any], bool]], is_optional: bool) -> Callable[[Any], bool]:
    return lambda value: is_optional if value is None else any(test(value) for test in tests)


@cache
def _rule(annotation: Any) -> _Rule:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return parts[-1]
    if origin is Literal:
        return _Rule(" or ".join(map(repr, parts)), lambda v: isinstance(v, str) and v in parts)
    if origin is tuple:
        return _tuple_of(parts)
    if origin in (Union, UnionType):
        rules = [_rule(part) for part in parts]
        wanted = ", or ".join(rule.wanted for rule in rules)
        return _Rule(wanted, _any_of([rule.accepts for rule in rules], NoneType in parts))
    if annotation is Any:
        return _Rule("anything", lambda _: True)
    if annotation is NoneType:
        return _Rule("None", lambda value: value is None)
    if annotation is bool:
        return _Rule(
            "True or False", lambda v: isinstance(v, int | np.bool_ | np.integer) and v in (0, 1)
        )
    if annotation is int:
        return _Rule("a whole number", lambda value: _is_a(numbers.Integral, value))
    if annotation is str:
        return _Rule("a string", lambda value: isinstance(value, str))
    return _instance_of(annotation)


def _described(value: object) -> str:
    if isinstance(value, type):
        return f"the class {value.__name__}"
    if isinstance(value, numbers.Number | str | tuple | list | sympy.Basic | None):
        return reprlib.repr(value)
    return f"an object of type {type(value).__name__}"


def refuse(owner: object, name: str, wanted: str, value: object) -> NoReturn:
    """Raise the error for a wrong argument of `owner`, which is a bloq or a function's name."""
    title = owner if isinstance(owner, str) else type(owner).__name__
    raise InputError(f"{title}: `{name}` must be {wanted}, but it is {_described(value)}.")


def require(owner: object, name: str, value: object, annotation: Any) -> None:
    """Check one argument of a function, as `checked` checks a field."""
    rule = _rule(annotation)
    if not rule.accepts(value):
        refuse(owner, name, rule.wanted, value)


def require_at_most(owner: object, name: str, other: str) -> None:
    """Check that one field of a bloq does not exceed another, unless either is a symbol."""
    value, most = getattr(owner, name), operator.attrgetter(other)(owner)
    if not is_symbolic(value, most) and value > most:
        refuse(owner, name, f"at most `{other}`, which is {most}", value)


def require_to_fit(owner: object, name: str, bits: Size) -> None:
    """Check that a field of a bloq, if it is known, is a value of a register of this size."""
    value = getattr(owner, name)
    if value is not None and not is_symbolic(value, bits) and int(value) >> int(bits) > 0:
        refuse(owner, name, f"a value of {bits} bits, so at most {2**bits - 1}", value)


def _validator(annotation: Any) -> Callable[[Any, Any, Any], None]:
    wanted, accepts = _rule(annotation)

    def validate(owner: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if not accepts(value):
            refuse(owner, field.name, wanted, value)

    return validate


def checked(_: type, fields: "list[attrs.Attribute[Any]]") -> "list[attrs.Attribute[Any]]":
    """An attrs `field_transformer` that holds each field to its annotation, in subclasses too."""
    return [
        field if field.validator else field.evolve(validator=_validator(field.type))
        for field in fields
    ]
