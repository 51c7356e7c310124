"""The inner codes that `--base` names. After a colon, a name may take some numbers or a file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import OptionError
from ...text import user_path
from ..options import Trait
from ..refusal import Refusal, suggest
from .bch_sizing import bch_code
from .checked import checked_code
from .hermitian import HermitianCode
from .interface import Inner
from .ldpc.code import ldpc_code
from .ldpc.listed import listed_code
from .matrix import matrix_code
from .polar.code import polar_code
from .product import product_code
from .quadratic_residue import quadratic_residue_code
from .room import Room
from .tower import TowerCode
from .uncoded import uncoded


@dataclass(frozen=True)
class Base:
    form: str
    """The form shows what `--base` takes. A part in brackets is optional."""
    fit: Callable[..., Inner]
    """This function takes a `Room`, and then what follows the colon."""
    traits: Trait = Trait.NONE
    systematic: bool = False
    """A systematic code's words begin with their messages, at least in a room that asks for it."""

    @property
    def name(self) -> str:
        return self.form.partition(":")[0].rstrip("[")


BASES = {
    entry.name: entry
    for entry in (
        Base("bch", bch_code, Trait.FREE_T, systematic=True),
        Base("ldpc[:PARITY_BYTES]", ldpc_code, Trait.ITERATIVE, systematic=True),
        Base("alist:FILE", listed_code, Trait.ITERATIVE, systematic=True),
        Base("polar[:PARITY_BYTES]", polar_code, systematic=True),
        Base("product:N1,K1,N2,K2", product_code),
        Base("hermitian:DEGREE", HermitianCode.fit),
        Base("tower:DEGREE", TowerCode.fit),
        Base("qr:P", quadratic_residue_code),
        Base("matrix:FILE", matrix_code),
        Base("none", uncoded),
    )
}
USERS_OWN = Base("own", checked_code)


def base_named(base: object) -> Base:
    if not isinstance(base, str):
        return USERS_OWN
    name = base.partition(":")[0]
    if name not in BASES:
        raise OptionError(f"unknown base {base!r}; {suggest(name.lower(), BASES)}")
    return BASES[name]


def fit_inner(room: Room) -> Inner:
    """Return the code that `--base` describes, in the size that the room asks for."""
    options = room.options
    inner = base_named(options.base).fit(room, *_arguments(options.base))
    t = inner.guarantee and inner.guarantee.t
    if "t" in options.given and t is None:
        raise OptionError(f"--t does not apply to {room.name}, which guarantees no t")
    if "t" in options.given and t is not None and options.t != t:
        complaint = f"--t {options.t} conflicts with {room.name}, which has t = {t}"
        raise Refusal("t", f"{complaint}: leave --t out", [t])
    return inner


def _arguments(base: object) -> list[Any]:
    if not isinstance(base, str):
        return [base]
    if file := base_file(base):
        return [file]
    form = base_named(base).form
    if ":" not in base and (":" not in form or "[" in form):
        return []
    numbers = [number.strip() for number in base.partition(":")[2].split(",")]
    whole = all(re.fullmatch(r"[0-9]{1,9}|0x[0-9a-fA-F]{1,7}", number) for number in numbers)
    if not whole or ":" not in form or len(numbers) != len(form.split(",")):
        raise OptionError(f"--base {base!r} must have the form {form}")
    return [int(number, 16 if "x" in number else 10) for number in numbers]


def base_file(base: object) -> Path | None:
    """Return the file that a value of `--base` names, if it names one."""
    name, _, rest = base.partition(":") if isinstance(base, str) else ("", "", "")
    takes_file = name in BASES and BASES[name].form.endswith(":FILE")
    return user_path(rest) if rest and takes_file else None


def with_file(base: Any, move: Callable[[Path], Path]) -> Any:
    """Return the same base, with the path of its file changed, if it has one."""
    file = base_file(base)
    return f"{base_named(base).name}:{move(file)}" if file else base
