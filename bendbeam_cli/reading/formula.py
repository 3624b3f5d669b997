"""A formula is data. It is parsed into a tree that is checked and walked here, and never run."""

import ast
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.notation import Translation, translate
from bendbeam_cli.reading.text import plain, quoted

# No real formula raises anything to a greater power.
GREATEST_EXPONENT = 1000


def _special(name: str, *arguments: Real) -> Any:
    from scipy import special

    return getattr(special, name)(*arguments)


ONE_ARGUMENT = (
    "sqrt cbrt exp log log10 log2 sin cos tan asin acos atan sinh cosh tanh abs sign sinc"
)
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{name: (1, getattr(np, name)) for name in f"{ONE_ARGUMENT} floor ceil round".split()},
    **{f"arc{name}": (1, getattr(np, f"arc{name}")) for name in ("sin", "cos", "tan")},
    **{
        name: (2, getattr(np, name))
        for name in ("hypot", "atan2", "arctan2", "mod", "minimum", "maximum")
    },
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "where": (3, np.where),
    "ai": (1, lambda x: _special("airy", x)[0]),
    "jv": (2, lambda order, x: _special("jv", order, x)),
}
# NumPy's further names. Unlike those above, they remain free as the names of parameters.
CALLABLE = FUNCTIONS | {
    **{name: (1, getattr(np, name)) for name in ("square", "absolute", "radians", "deg2rad")},
    "power": (2, np.power),
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


@dataclass(frozen=True)
class Formula:
    """A number, a name, or a function of its `parts`. Every fault is a `ValueError` that quotes the
    part at fault."""

    text: str
    operation: float | str | Callable[..., Any]
    parts: tuple["Formula", ...] = ()

    @classmethod
    def parse(cls, text: str, known: Collection[str]) -> "Formula":
        """Letter case does not matter, as in the rest of a scenario."""
        if len(text) > limits.FORMULA_LENGTH:
            raise ValueError(f"is past the limit of {limits.FORMULA_LENGTH:,} characters")
        source = translate(plain(text).strip("“”‘’ "))
        try:
            return _checked(ast.parse(source.python, mode="eval").body, source, known, 0)
        except SyntaxError as error:
            start = max((error.offset or 1) - 1, 0)
            place = quoted(source.as_typed(start, len(source.python)))
            raise ValueError(
                f"cannot be read from {place} on ({error.msg}); write as in 2*x^2"
            ) from None
        except (RecursionError, MemoryError):
            raise _too_deep(source.typed) from None

    @property
    def names(self) -> set[str]:
        own = {self.operation} if isinstance(self.operation, str) else set()
        return own.union(*(part.names for part in self.parts))

    @property
    def typed_names(self) -> list[str]:
        """Each use of a name, as it was typed."""
        own = [self.text] if isinstance(self.operation, str) else []
        return own + [name for part in self.parts for name in part.typed_names]

    def __call__(self, values: Mapping[str, Any]) -> Real:
        with np.errstate(all="ignore"):
            if np.isfinite(result := self._value(values)).all():
                return result
            fault = self
            while bad := [p for p in fault.parts if not np.isfinite(p._value(values)).all()]:
                fault = bad[0]
        raise ValueError(
            f"{quoted(fault.text)} is not finite at some element; where() can give it a value there"
        )

    def _value(self, values: Mapping[str, Any]) -> Real:
        if not callable(self.operation):
            return np.asarray(
                values[self.operation] if isinstance(self.operation, str) else self.operation, float
            )
        arguments = [part._value(values) for part in self.parts]
        if self.operation is np.power and np.abs(arguments[1]).max() > GREATEST_EXPONENT:
            raise ValueError(
                f"{quoted(self.text)} has an exponent over {GREATEST_EXPONENT}; check it"
            )
        return np.asarray(self.operation(*arguments), float)


def _too_deep(text: str) -> ValueError:
    return ValueError(f"{quoted(text)} is nested past the limit of {limits.FORMULA_DEPTH} levels")


def _as_typed(node: ast.expr, source: Translation) -> str:
    """The parser counts in bytes, and the translation in characters."""
    encoded = source.python.encode()
    start = len(encoded[: node.col_offset].decode())
    end = len(encoded[: node.end_col_offset].decode())
    return source.as_typed(start, end)


def _checked(node: ast.expr, source: Translation, known: Collection[str], depth: int) -> Formula:
    text = _as_typed(node, source)
    if depth > limits.FORMULA_DEPTH:
        raise _too_deep(source.typed)

    def applied(function: Callable[..., Any], *nodes: ast.expr) -> Formula:
        return Formula(
            text, function, tuple(_checked(one, source, known, depth + 1) for one in nodes)
        )

    match node:
        case ast.Constant(int(number) | float(number)):
            if not abs(number) < 1e300:
                raise ValueError(f"{quoted(text)} is not finite, or too large")
            return Formula(text, float(number))
        case ast.Name(name):
            if name not in known:
                raise ValueError(
                    f"{quoted(text)} is unknown; give it under given, tuned or swept. The "
                    f"names known are {', '.join(known)}"
                )
            return Formula(text, name)
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return applied(OPERATORS[type(op)], operand)
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return applied(OPERATORS[type(op)], left, right)
        case ast.Compare(left, ops, others) if all(type(op) in OPERATORS for op in ops):
            tests = [OPERATORS[type(op)] for op in ops]

            def chain(*terms: Real) -> Any:
                pairs = zip(tests, terms, terms[1:], strict=False)
                return np.all(np.broadcast_arrays(*(test(a, b) for test, a, b in pairs)), axis=0)

            return applied(chain, left, *others)
        case ast.Call(ast.Name(name) as called, arguments, []):
            if name not in CALLABLE:
                typed = quoted(_as_typed(called, source))
                raise ValueError(f"{typed} is no known function; use {', '.join(FUNCTIONS)}")
            count, function = CALLABLE[name]
            if len(arguments) != count:
                raise ValueError(
                    f"{quoted(text)} has {len(arguments)} arguments; give {name} {count}"
                )
            return applied(function, *arguments)
    raise ValueError(
        f"{quoted(text)} is not allowed; a formula has only real numbers, names, "
        f"arithmetic, comparisons and functions"
    )
