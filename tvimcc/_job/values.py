"""The kinds of value that a job's keys take."""

from __future__ import annotations

import re
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    Strict,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic_core import PydanticCustomError

from tvimcc._errors import InputError
from tvimcc._job.expression import parse_expression
from tvimcc._job.samples import Samples
from tvimcc._job.spelling import quoted

_IDENTIFIER = r"[A-Za-z][A-Za-z0-9_]{0,47}"
_HUGE = 1e30  # such a number still fits a float, and its powers a double

_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue decltype default delete do double dynamic_cast else enum explicit export
    extern false float for friend goto if inline int long mutable namespace new noexcept not not_eq
    nullptr operator or or_eq private protected public register reinterpret_cast requires restrict
    return short signed sizeof static static_assert static_cast struct switch template this
    thread_local throw true try typedef typeid typename typeof union unsigned using virtual void
    volatile wchar_t while xor xor_eq
""".split()  # noqa: SIM905
# NAME.h is on the include path, where it would hide a system header of the same name.
_TAKEN_FILES = """
    alloca assert complex ctype endian errno fcntl features fenv float hal inttypes iso646 limits
    locale main malloc math memory newlib pthread rtapi sched setjmp signal stdalign stdarg
    stdatomic stdbit stdbool stddef stdint stdio stdlib stdnoreturn string strings tgmath threads
    time uchar unistd wchar wctype
""".split()  # noqa: SIM905


def refusal(cause: str, fix: str) -> PydanticCustomError:
    """What a validator raises, so that the error gains its key."""
    return PydanticCustomError("refusal", "{cause}; {fix}", {"cause": cause, "fix": fix})


def _identifier(name: str) -> str:
    if not re.fullmatch(_IDENTIFIER, name):
        raise refusal(
            f"{quoted(name)} cannot be a name in C",
            "use up to 48 ASCII letters, digits and underscores, starting with a letter",
        )
    return name


def _unreserved(name: str) -> str:
    if name in _KEYWORDS or name.lower() in _TAKEN_FILES:
        taken = "a keyword of C or C++" if name in _KEYWORDS else "a file that C programs rely on"
        raise refusal(f"{quoted(name)} names {taken}", f"choose another, such as {name}_control")
    return name


def _not_huge(number: float) -> float:
    if abs(number) > _HUGE:
        raise refusal(
            f"{number:g} is beyond {_HUGE:g}", "check its unit; for no limit, omit the key"
        )
    return number


def _not_tiny(number: float) -> float:
    if number < 1 / _HUGE:
        raise refusal(f"{number:g} is below {1 / _HUGE:g}", "check its unit")
    return number


def _evaluate(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return parse_expression(value, None, "").constant
    except InputError as error:
        raise refusal(error.cause, error.fix) from None


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _matrix_rows(value: Any) -> Any:
    """A number is a 1 by 1 matrix, and a flat list is one row."""
    if type(value) in (int, float):
        return [[value]]
    flat = isinstance(value, list) and not any(isinstance(entry, list) for entry in value)
    return [value] if flat else value


def _not_zero(number: float) -> float:
    if number == 0:
        raise refusal("is 0, which would erase the signal", "give a factor, or leave it out")
    _not_tiny(abs(number))
    return number


def _column(value: Any) -> str | int | Samples:
    if isinstance(value, Samples) or (isinstance(value, str) and value.strip()):
        return value
    if type(value) is int and 1 <= value < 2**31:
        return value
    if isinstance(value, dict) and (saved := Samples.from_saved(value)):
        return saved
    raise refusal(
        f"{quoted(value)} is not a column", "give its name in quotes, or its number from 1"
    )


def _saved_column(column: str | int | Samples, info: SerializationInfo) -> Any:
    return column.saved() if isinstance(column, Samples) and info.mode_is_json() else column


def as_list(value: Any) -> Any:
    """One entry needs no brackets."""
    return value if isinstance(value, list | tuple) else [value]


def file_as_table(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


def any_case(**aliases: str) -> BeforeValidator:
    """Accept a choice of words in any case, and under other spellings."""

    def normalise(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        word = value.strip().lower()
        return aliases.get(word, word)

    return BeforeValidator(normalise)


def one_of(forms: str) -> WrapValidator:
    """Give a union one error, rather than one for each of its members."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise refusal(f"{quoted(value)} is not understood", f"give {forms}") from None

    return WrapValidator(validate)


Flag = Annotated[bool, Strict()]
Integer = Annotated[int, Strict()]
Text = Annotated[str, Strict(), Field(min_length=1)]
Coefficient = Annotated[float, Strict()]
Number = Annotated[Coefficient, AfterValidator(_not_huge)]
Positive = Annotated[Coefficient, Field(gt=0), AfterValidator(_not_huge), AfterValidator(_not_tiny)]
NotNegative = Annotated[Coefficient, Field(ge=0), AfterValidator(_not_huge)]
Constant = Annotated[Number, BeforeValidator(_evaluate, json_schema_input_type=float | str)]
Formula = Annotated[Text, BeforeValidator(_number_as_text, json_schema_input_type=str | float)]
Identifier = Annotated[
    Text, AfterValidator(_identifier), Field(json_schema_extra={"pattern": f"^{_IDENTIFIER}$"})
]
Prefix = Annotated[Identifier, AfterValidator(_unreserved)]
Numbers = Annotated[tuple[Coefficient, ...], Field(min_length=1)]
Rows = Annotated[tuple[Numbers, ...], Field(min_length=1)]
Matrix = Annotated[
    Rows,
    BeforeValidator(_matrix_rows, json_schema_input_type=list[list[float]] | list[float] | float),
]
Factor = Annotated[Number, AfterValidator(_not_zero)]
Positives = Annotated[
    tuple[Positive, ...],
    Field(max_length=8),
    BeforeValidator(as_list, json_schema_input_type=list[float] | float),
]
Column = Annotated[
    str | int | Samples,
    PlainValidator(_column, json_schema_input_type=str | int),
    PlainSerializer(_saved_column),
]


def _limit_or_range(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    """Each form gets the errors of its own kind."""
    form: Any = tuple[Number, Number] if isinstance(value, list | tuple) else Positive
    return handler(TypeAdapter(form, config={"allow_inf_nan": False}).validate_python(value))


CommandLimit = Annotated[Positive | tuple[Number, Number], WrapValidator(_limit_or_range)]
