"""Telling decoder objects apart, so that two of them never share counts.

A decoder's settings are all that can steer it: its attributes, the code of its class, and whatever
that code can reach through closures, default arguments and global names. Installed libraries count by
name alone. The settings are hashed in a way that, unlike a pickle, is the same in every process.

What a decoder changes in itself while it runs, such as a cache or a count of its uses, is state and no
setting. `ignoring_state` notes those changes, and `settings_of` takes them out again.
"""

from __future__ import annotations

import copyreg
import dis
import hashlib
import io
import secrets
import sys
import sysconfig
import threading
import warnings
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, partialmethod
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_OWN_PACKAGE = __name__.partition(".")[0]
_HOLD_NO_SETTINGS = (io.IOBase, type(threading.Lock()), type(threading.RLock()), threading.local)
_CLASS = "its class"


class _Change(NamedTuple):
    """The hashes of one attribute. None means that the attribute is absent."""

    before_any_run: str | None
    after_last_run: str | None


@dataclass
class _Notes:
    """What is remembered about one object for as long as it lives."""

    changes: dict[str, _Change] = field(default_factory=dict)
    token: str = field(default_factory=lambda: secrets.token_hex(16))
    """Stands for the settings of an object that does not show them."""
    kept_alive: object = None


_NOTES: dict[int, _Notes] = {}


def settings_of(decoder: object) -> str:
    """A short hash of a decoder's settings.

    >>> from functools import partial
    >>> [settings_of(partial(round, ndigits=n)) == settings_of(partial(round, ndigits=1)) for n in (1, 2)]
    [True, False]
    """
    hasher = _Hasher()
    settings = _without_state(decoder, hasher.parts_of(decoder))
    if hasher.opaque:
        warnings.warn(
            f"The decoder {type(decoder).__name__} holds a {hasher.opaque[0]}, whose settings cannot be "
            "read. Only this very object can continue its counts, and a seed will not repeat them. To "
            "mend that, give the decoder a __getstate__ method that returns its settings.",
            stacklevel=2,
        )
    return _hash(sorted(settings.items()))[:12]


@contextmanager
def ignoring_state(decoders: Iterable[object]) -> Iterator[None]:
    """Whatever changes in the decoders within this block leaves `settings_of` as it was."""
    distinct = {id(decoder): decoder for decoder in decoders}.values()
    before = [(decoder, _without_state(decoder, _Hasher().parts_of(decoder))) for decoder in distinct]
    try:
        yield
    finally:
        for decoder, settings in before:
            after = _Hasher().parts_of(decoder)
            for name in settings.keys() | after.keys():
                if settings.get(name) != after.get(name):
                    owner = type(decoder) if name == _CLASS else decoder
                    _notes_on(owner).changes[name] = _Change(settings.get(name), after.get(name))


def _without_state(decoder: object, parts: dict[str, str]) -> dict[str, str]:
    """Undo what runs did to the parts. One that differs from how the last run left it was set by hand."""
    settings: dict[str, str | None] = dict(parts)
    for owner in (decoder, type(decoder)):
        for name, change in _NOTES.get(id(owner), _Notes()).changes.items():
            if parts.get(name) == change.after_last_run:
                settings[name] = change.before_any_run
    return {name: value for name, value in settings.items() if value is not None}


def _notes_on(owner: object) -> _Notes:
    if id(owner) not in _NOTES:
        _NOTES[id(owner)] = _Notes()
        try:
            weakref.finalize(owner, _NOTES.pop, id(owner))
        except TypeError:
            # Its end cannot be watched, and another object must never inherit its id.
            _NOTES[id(owner)].kept_alive = owner
    return _NOTES[id(owner)]


def _hash(plain: object) -> str:
    return hashlib.sha256(ascii(plain).encode()).hexdigest()


class _Hasher:
    """Hashes any object by its content."""

    def __init__(self) -> None:
        self.opaque: list[str] = []
        """The types of the objects that did not show their content."""
        self._path: list[int] = []
        # Each object is hashed once, however many ways lead to it. Holding it keeps its id from being reused.
        self._finished: dict[int, tuple[object, str]] = {}

    def parts_of(self, decoder: object) -> dict[str, str]:
        """One hash for the class, one for each attribute, and one for anything else that it holds."""
        self._path = [id(decoder)]
        parts = {_CLASS: self.hash(type(decoder))}
        arguments, state, *items = self._pickled_form(decoder)
        # An object with slots has two tables of attributes.
        tables = state if isinstance(state, tuple) else (state,)
        if all(table is None or isinstance(table, dict) for table in tables):
            parts |= {
                f".{name}": self.hash(value) for table in tables for name, value in (table or {}).items()
            }
            state = None
        return parts | {"the rest": self.hash([arguments, state, items])}

    def hash(self, value: object) -> str:
        if value is None or isinstance(value, bool | int | float | complex | str):
            return _hash(value)
        if isinstance(value, bytes | bytearray):
            return hashlib.sha256(value).hexdigest()
        if id(value) in self._path:
            return f"{self._path[::-1].index(id(value))} steps back"
        if id(value) not in self._finished:
            self._finished[id(value)] = value, self._hash_anew(value)
        return self._finished[id(value)][1]

    def _hash_anew(self, value: object) -> str:
        self._path.append(id(value))
        try:
            return _hash([type(value).__qualname__, self._content(value)])
        except RecursionError:
            return self._token_for(value)
        finally:
            self._path.pop()

    def _content(self, value: Any) -> object:
        if type(value) in (list, tuple):
            return [self.hash(item) for item in value]
        if type(value) in (set, frozenset):
            return sorted(self.hash(item) for item in value)
        if type(value) in (dict, MappingProxyType):
            return sorted(self.hash(item) for item in value.items())
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, _HOLD_NO_SETTINGS):
            return None
        return self.hash(_ingredients(value) or [type(value), *self._pickled_form(value)])

    def _pickled_form(self, value: Any) -> list[object]:
        """The arguments, the state and the items from which pickle would rebuild the object."""
        reducer = copyreg.dispatch_table.get(type(value))
        try:
            form = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:  # Each library refuses in its own way.
            # A Python class on top of a compiled one still shows its own attributes.
            return [self._token_for(value), getattr(value, "__dict__", None)]
        if isinstance(form, str):
            return [form, None]
        # Only the first two of these five must be there.
        padded: list[Any] = [*form, None, None, None]
        _, arguments, state, items, pairs = padded[:5]
        if isinstance(state, dict):
            state = {name: item for name, item in state.items() if not _is_cached(value, name)}
        # The class is hashed apart.
        own_arguments = [argument for argument in arguments if argument is not type(value)]
        return [own_arguments, state, list(items or ()), list(pairs or ())]

    def _token_for(self, value: object) -> str:
        self.opaque.append(type(value).__name__)
        return _notes_on(value).token


def _is_cached(owner: object, name: object) -> bool:
    return isinstance(getattr(type(owner), str(name), None), cached_property)


def _ingredients(value: object) -> list[object] | None:
    """What decides the behaviour of a function, a class or the like. None for any other object."""
    if isinstance(value, FunctionType):
        return _function_ingredients(value)
    if isinstance(value, type):
        return _class_ingredients(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, cached_property | partialmethod):
        return [value.func, getattr(value, "args", None), getattr(value, "keywords", None)]
    if isinstance(wrapped := getattr(value, "__dict__", {}).get("__wrapped__"), FunctionType):
        return [wrapped]  # Such as a function with a cache.
    return None


def _function_ingredients(function: FunctionType) -> list[object]:
    captured = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable has no value yet.
            captured.append(cell.cell_contents)
    ingredients = [function.__qualname__, captured, function.__defaults__, function.__kwdefaults__]
    if _is_from_a_library(function.__globals__.get("__name__")):
        return [*ingredients, function.__module__]
    names = _global_names(function.__code__) & function.__globals__.keys()
    return [*ingredients, function.__code__, {name: function.__globals__[name] for name in names}]


def _class_ingredients(cls: type) -> list[object]:
    if _is_from_a_library(cls.__module__):
        return [cls.__module__, cls.__qualname__]
    # Python keeps its own records on a class under names with underscores, and adds some at run time.
    members = {
        name: member
        for name, member in vars(cls).items()
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    return [cls.__qualname__, cls.__bases__, members]


def _global_names(code: CodeType) -> set[str]:
    """The global names that the code reads, in the functions inside it too."""
    own = {step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return own.union(*(_global_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _is_from_a_library(module_name: str | None) -> bool:
    if module_name in (None, "__main__"):
        return False
    if module_name in sys.builtin_module_names or module_name.partition(".")[0] == _OWN_PACKAGE:
        return True
    file = getattr(sys.modules.get(module_name), "__file__", None) or ""
    return file.startswith(_LIBRARY_FOLDERS) or "site-packages" in file
