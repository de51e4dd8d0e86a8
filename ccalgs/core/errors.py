"""The errors that a user can cause, and checks that raise them."""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real


class InputError(ValueError):
    """A file, config or argument is wrong. The message says where and why."""

    @classmethod
    def unknown(cls, kind: str, name: object, known: Iterable[str]) -> "InputError":
        """The error for a name that is not among the `known`, suggesting the nearest.

        Parameters
        ----------
        kind : str
            What is being named, such as "algorithm".
        name : object
            The name that was given.
        known : iterable of str
            The names that exist.

        Returns
        -------
        InputError
            The error, ready to raise.

        Examples
        --------
        >>> InputError.unknown("colour", "gren", ["red", "green"])
        InputError("unknown colour 'gren'; did you mean 'green'? (known: red, green)")
        """
        names = list(known)
        by_folded = {known_name.casefold(): known_name for known_name in names}
        nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.5)
        hint = f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
        listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
        return cls(f"unknown {kind} {name!r}{hint} (known: {listed or 'none'})")


class InfeasibleError(InputError):
    """Each argument is valid, but no run can satisfy them together, such as k > m."""


def whole_number(name: str, value: object, least: int = 0) -> int:
    """Return `value` as an int, or say why it is not a whole number from `least` up."""
    if type(value) is int and value >= least:
        return value
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def check_in_order(name: str, values: object) -> None:
    """Refuse what cannot give one value per candidate: iterating a dict would give its keys."""
    if isinstance(values, Mapping | set | frozenset):
        raise InputError(
            f"{name} must be a list in the order of the candidates, not a {type(values).__name__}; "
            "from a dict by id, take [by_id[each] for each in election.ids]"
        )


def flag(name: str, value: object) -> bool:
    is_from_numpy = getattr(value, "dtype", None) == "bool" and getattr(value, "ndim", 1) == 0
    if not (isinstance(value, bool) or is_from_numpy):
        raise InputError(f"{name} must be true or false; got {value!r}")
    return bool(value)


def seed_number(value: object) -> int:
    if (seed := whole_number("seed", value)) >= 2**63:
        raise InputError(f"seed must be below 2**63; got {seed}")
    return seed


def real_number(name: str, value: object, within: str, holds: Callable[[float], bool]) -> float:
    """Return `value` as a finite float for which `holds`, which `within` puts in words."""
    is_number = type(value) in (int, float) or (
        isinstance(value, Real) and not isinstance(value, bool)
    )
    try:
        number = float(value) if is_number else math.nan  # type: ignore[arg-type]
    except OverflowError:
        number = math.nan
    if not (math.isfinite(number) and holds(number)):
        raise InputError(f"{name} must be a number {within}; got {value!r}")
    return number


def positive_number(name: str, value: object) -> float:
    return real_number(name, value, "above 0", lambda number: number > 0)


def open_share(name: str, value: object) -> float:
    return real_number(name, value, "in (0, 1)", lambda number: 0 < number < 1)


def closed_share(name: str, value: object) -> float:
    return real_number(name, value, "in [0, 1]", lambda number: 0 <= number <= 1)


def error_rate(name: str, value: object) -> float:
    if type(value) is float and 0 <= value < 0.5:
        return value
    return real_number(name, value, "in [0, 0.5)", lambda number: 0 <= number < 0.5)
