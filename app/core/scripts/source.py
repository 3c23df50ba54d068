"""A script's text, parsed by Python's own parser and held to the language. It is never run."""

import ast
import re
import threading
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NoReturn

from app import limits
from app.core.caching import cached_property

MATHEMATICS = "min", "max", "sum", "any", "all", "sorted", "abs", "exp", "log", "sqrt"
SEQUENCES = "len", "range", "enumerate", "zip"
CHOICES = "holder_may_exercise", "issuer_may_call"
EVENTS = "pay", "report", *CHOICES
FUNCTIONS = *MATHEMATICS, *SEQUENCES, "spot", "lowest", "highest", *EVENTS

Site = ast.stmt | ast.expr

_ALLOWED = (
    *(ast.Assign, ast.AugAssign, ast.If, ast.For, ast.Break, ast.Continue, ast.Return, ast.Pass),
    *(ast.Expr, ast.Constant, ast.Name, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp),
    *(ast.List, ast.Tuple, ast.ListComp, ast.GeneratorExp, ast.Subscript, ast.Slice, ast.Call),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.USub, ast.UAdd),
    *(ast.And, ast.Or, ast.Not, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
    *(ast.Load, ast.Store, ast.comprehension, ast.keyword),
)
_FIXES: dict[tuple[type, ...], str] = {
    (ast.While,): "There is no `while`. Loop with `for` over a schedule, and `break` out of it.",
    (ast.FunctionDef, ast.Lambda): "A script has no functions of its own. Write the body in place.",
    (ast.Import, ast.ImportFrom): "There are no imports. `exp`, `log` and `sqrt` are at hand.",
    (ast.Attribute,): "Nothing has attributes. Write `exp(x)` plainly, and `xs += [x]` to append.",
    (ast.Dict, ast.DictComp, ast.Set, ast.SetComp): "There are no dicts or sets. Use a list.",
    (ast.In, ast.NotIn): "There is no test with `in`. Write `any(x == each for each in xs)`.",
    (ast.Is, ast.IsNot): "There is no `is`. Compare with `==` or `!=`.",
    (ast.BitXor,): "`^` is not a power. Write `**`.",
    (ast.BitAnd, ast.BitOr, ast.Invert): "Write `and`, `or` and `not` for `&`, `|` and `~`.",
    (ast.JoinedStr,): "There are no f-strings. Write the name plainly.",
    (ast.Starred,): "There is no `*` to unpack with. Pass the list itself, or index it.",
}
_OTHERWISE = "This is outside the language, which has assignments, `if`, `for` and calls of `pay`."

_FILE = "<script>"
_PARSING = threading.Lock()  # Before Python 3.11.8, two threads that parse at once can fail.
# Python's parser would print its doubts about a user's text to standard error.
warnings.filterwarnings("ignore", module=_FILE)


@dataclass(frozen=True, eq=False)
class Source:
    text: str
    error: Callable[[str], Exception]  # Makes the error to raise, from its message.

    @cached_property
    def body(self) -> list[ast.stmt]:
        """Its statements. They may all be indented, as the body of a function is."""
        for number, line in enumerate(self._lines, 1):
            if "\0" in line:
                self._refuse_at(number, line.index("\0") + 1, "This is not a letter. Remove it.")
        try:
            with _PARSING:
                body = ast.parse("if 1:\n" * self._is_indented + self.text, _FILE).body
        except SyntaxError as error:
            number, fault = (error.lineno or 1) - self._is_indented, error.msg[:200].rstrip(".")
            self._refuse_at(number, error.offset or 1, f"Not valid as Python: {fault}.")
        except (RecursionError, MemoryError, ValueError):
            self._refuse_at(1, 1, _too_deep())
        for statement in body:
            self._check(statement, statement, 1 - self._is_indented, is_in_loop=False)
        return body

    @cached_property
    def names(self) -> list[ast.Name]:
        found = (node for each in self.body for node in ast.walk(each))
        return [node for node in found if isinstance(node, ast.Name)]

    def uses(self, names: Collection[str]) -> bool:
        return any(each.id in names for each in self.names)

    def check_names(self, given: Collection[str]) -> None:
        """Refuses a name that is neither given nor ever set, even where no path would reach it."""
        known = {*given, *FUNCTIONS, *(e.id for e in self.names if isinstance(e.ctx, ast.Store))}
        if unknown := [each for each in self.names if each.id not in known]:
            name = min(unknown, key=lambda each: (each.lineno, each.col_offset))
            near = get_close_matches(name.id, sorted(known), n=1)
            fix = f"Did you mean `{near[0]}`? If not, set" if near else "Set"
            self.refuse(
                name,
                f'`{name.id[:64]}` is not known. {fix} it, or give it in "parameters" or '
                f'"schedules". The functions are {", ".join(FUNCTIONS)}.',
            )

    def refuse(self, site: Site, message: str) -> NoReturn:
        line = site.lineno - self._is_indented
        # Python counts a column in bytes.
        before = self._lines[max(line - 1, 0)].encode()[: site.col_offset].decode(errors="ignore")
        self._refuse_at(line, len(before) + 1, message)

    def _refuse_at(self, line: int, column: int, message: str) -> NoReturn:
        line = min(max(line, 1), len(self._lines))
        raise self.error(f"Line {line}, column {max(column, 1)}: {message}") from None

    def _check(self, node: ast.AST, site: Site, depth: int, *, is_in_loop: bool) -> None:
        site = node if isinstance(node, Site) else site
        if depth > limits.MAX_SCRIPT_NESTING:
            self.refuse(site, _too_deep())
        if fault := _fault(node, is_in_loop=is_in_loop):
            self.refuse(site, fault)
        for child in ast.iter_child_nodes(node):
            is_within = is_in_loop or (isinstance(node, ast.For) and child not in node.orelse)
            self._check(child, site, depth + 1, is_in_loop=is_within)

    @cached_property
    def _lines(self) -> list[str]:
        return re.split(r"\r\n|\r|\n", self.text)

    @cached_property
    def _is_indented(self) -> bool:
        code = (line for line in self._lines if line.strip() and not line.lstrip().startswith("#"))
        return next(code, "").startswith((" ", "\t"))


def _too_deep() -> str:
    return (
        f"The nesting is past the limit of {limits.MAX_SCRIPT_NESTING} levels. Name some parts "
        "with assignments, or use `sum` on a list."
    )


def _fault(node: ast.AST, *, is_in_loop: bool) -> str | None:
    if not isinstance(node, _ALLOWED):
        return next((fix for kinds, fix in _FIXES.items() if isinstance(node, kinds)), _OTHERWISE)
    match node:
        case ast.Break() | ast.Continue() if not is_in_loop:
            return "This is in no loop. To end the trade, write `return`."
        case ast.Return(value=ast.expr()):
            return "`return` takes no value. Pay the amount with `pay(amount, t)`, and then return."
        case ast.For(orelse=[_, *_]):
            return "A loop has no `else`. Set a flag before its `break`, and test that."
        case ast.Constant(value=value) if not isinstance(value, int | float | str):
            return "A value is a number, a list, or a name in quotes. Write 0 for none."
        case ast.Call(func=ast.Name() | ast.Attribute() | ast.Lambda()):
            return None
        case ast.Call():
            return "Only a function can be called. To multiply, write `*` before the bracket."
        case ast.comprehension(is_async=1) | ast.keyword(arg=None):
            return _OTHERWISE
        case ast.Expr(value=ast.Call(func=ast.Name(id=name))) if name in EVENTS:
            return None
        case ast.Expr(value=ast.Call(func=ast.Name(id=name))) if name not in FUNCTIONS:
            return None  # It is refused as an unknown name.
        case ast.Expr(value=ast.Constant(value=str()) | ast.Call(func=ast.Attribute())):
            return None
        case ast.Expr():
            return "This value is not used. Assign it to a name, or pay it with `pay(amount, t)`."
    return None
