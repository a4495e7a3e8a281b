"""Typed text to an expression tree. The text is never executed."""

import ast
import math
import re
from collections.abc import Collection
from functools import reduce

from ...errors import InputError, suggest
from ...language import plural, tr
from .expression import UNARY_FUNCTIONS, Node, apply, constant, symbol

# Bounds on typed text, so that no expression is slow or overflows the stack of a recursive walk.
MAX_LENGTH = 1000
MAX_DEPTH = 50
MAX_CONSTANT = 1e100
# An error quotes this many characters on each side of its place.
_QUOTED_CHARACTERS = 15

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^(),<>−×·])|(?P<other>\S)"
)
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*"}
_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_ARITHMETIC = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
_COMPARISONS = {
    ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne",
}  # fmt: skip
RESERVED = frozenset((*UNARY_FUNCTIONS, "min", "max", "where", *_ALIASES, "and", "or"))
# Stored scenarios may use the last three as names, so they are functions only before a bracket.
FUNCTIONS = (*UNARY_FUNCTIONS, "min", "max", "where", "mod", "floor", "sign")
# Every other function takes one. min and max may also take more.
_ARGUMENT_COUNTS = {"where": 3, "min": 2, "max": 2, "mod": 2}


def parse(text: str, names: Collection[str], built_in: bool = False) -> Node:
    """The tree of an expression in the given names. The limits are for typed text."""
    if len(text) > MAX_LENGTH and not built_in:
        raise InputError(
            tr(
                "The expression has {length} characters; the limit is {limit}.",
                length=len(text),
                limit=MAX_LENGTH,
            )
        )
    if not text.strip():
        raise InputError(tr("The expression is empty. Write one, such as r*x*(1-x)."))
    return _Reader(text, names, math.inf if built_in else MAX_DEPTH).read()


class _Reader:
    """Python's parser sees only operators and a placeholder for each name or number.

    That keeps `lambda` an ordinary name, and keeps strings and attributes out altogether.
    """

    def __init__(self, text: str, names: Collection[str], max_depth: float) -> None:
        self.text = text
        self.names = names
        self.max_depth = max_depth
        # Each typed token, by its column in the text that Python parses.
        self.tokens: dict[int, re.Match[str]] = {}

    def error_at(self, reason: str, position: int) -> InputError:
        """An error that quotes the text around a position."""
        before = self.text[max(0, position - _QUOTED_CHARACTERS) : position]
        after = self.text[position : position + _QUOTED_CHARACTERS]
        return InputError(
            tr(
                "{reason} (at character {place}: {near})",
                reason=reason,
                place=position + 1,
                near=f"{before}▸{after}",
            )
        )

    def position(self, column: int) -> int:
        """Where in the typed text a column of the placeholder text is."""
        before = [start for start in self.tokens if start <= column]
        return self.tokens[max(before)].start() if before else 0

    def too_deep(self, position: int) -> InputError:
        reason = tr(
            "The expression is nested too deeply; the limit is {limit} levels.", limit=MAX_DEPTH
        )
        return self.error_at(reason, position)

    def with_placeholders(self) -> str:
        """The text for Python's parser: r*(1 - x) becomes v * ( v - v )."""
        source = ""
        depth = 0
        for token in _TOKEN.finditer(self.text):
            word = token.group()
            if token.lastgroup == "other":
                reason = tr("{sign} cannot be used in an expression.", sign=repr(word))
                raise self.error_at(reason, token.start())
            depth += (word == "(") - (word == ")")
            if depth > self.max_depth:
                raise self.too_deep(token.start())
            self.tokens[len(source)] = token
            is_operator = token.lastgroup == "sign" or word in ("and", "or")
            source += (_SPELLINGS.get(word, word) if is_operator else "v") + " "
        return source

    def read(self) -> Node:
        """The tree of the whole text."""
        source = self.with_placeholders()
        try:
            tree = ast.parse(source, mode="eval")
        except SyntaxError as error:
            reason = tr(
                "This is not a complete expression. Check the brackets, and write * to multiply."
            )
            place = self.position(error.offset - 1) if error.offset else len(self.text)
            raise self.error_at(reason, place) from None
        except (RecursionError, MemoryError):
            raise self.too_deep(0) from None
        return self.number(tree.body, 0)

    def number(self, node: ast.expr, depth: int) -> Node:
        """Our tree for a part of Python's that must give a number."""
        place = self.position(node.col_offset)
        if depth > self.max_depth:
            raise self.too_deep(place)
        match node:
            case ast.Name():
                return self.leaf(self.tokens[node.col_offset])
            case ast.UnaryOp(op=ast.UAdd()):
                return self.number(node.operand, depth + 1)
            case ast.UnaryOp(op=ast.USub()):
                return apply("neg", self.number(node.operand, depth + 1))
            case ast.BinOp(left=ast.Name(), op=ast.Pow()) if self.is_euler(node.left):
                return apply("exp", self.number(node.right, depth + 1))
            case ast.BinOp() if type(node.op) in _ARITHMETIC:
                sides = (self.number(side, depth + 1) for side in (node.left, node.right))
                return apply(_ARITHMETIC[type(node.op)], *sides)
            case ast.Call(func=ast.Name(), keywords=[]):
                return self.call(self.tokens[node.func.col_offset], node.args, depth + 1)
            case ast.Compare() | ast.BoolOp():
                raise self.error_at(tr("A comparison belongs in where(condition, a, b)."), place)
            case ast.Tuple():
                raise self.error_at(
                    tr("Write decimals with a point; a comma separates arguments."), place
                )
        raise self.error_at(tr("Only arithmetic and the listed functions can be used."), place)

    def is_euler(self, node: ast.expr) -> bool:
        """Only as the base of a power, so that a forgotten parameter e is still an error."""
        return self.tokens[node.col_offset].group() == "e" and "e" not in self.names

    def leaf(self, token: re.Match[str]) -> Node:
        """A number, a known name, or pi."""
        word = token.group()
        if token.lastgroup == "number":
            if float(word) > MAX_CONSTANT:
                reason = tr("A constant is too large; the limit is {limit}.", limit=MAX_CONSTANT)
                raise self.error_at(reason, token.start())
            return constant(float(word))
        if word in self.names:
            return symbol(word)
        if word == "pi":
            return constant(math.pi)
        reason = tr("Unknown symbol {name}. Give it a value as a parameter.", name=repr(word))
        raise self.error_at(f"{reason} {suggest(word, self.names)}", token.start())

    def call(self, token: re.Match[str], args: list[ast.expr], depth: int) -> Node:
        """A function applied to its arguments."""
        name = _ALIASES.get(token.group(), token.group())
        if name not in FUNCTIONS:
            reason = tr("{name} is not a function. Write * to multiply.", name=repr(name))
            hint = "" if name in self.names else f" {suggest(name, FUNCTIONS)}"
            raise self.error_at(reason + hint, token.start())
        if name in ("min", "max") and len(args) >= 2:
            terms = [self.number(argument, depth + len(args) - 2) for argument in args]
            return reduce(lambda a, b: apply(name, a, b), terms)
        wanted = _ARGUMENT_COUNTS.get(name, 1)
        if len(args) != wanted:
            reason = plural(
                wanted,
                "{name} takes 1 argument, not {given}.",
                "{name} takes {count} arguments, not {given}.",
                name=name,
                given=len(args),
            )
            raise self.error_at(reason, token.start())
        if name == "where":
            branches = (self.number(argument, depth) for argument in args[1:])
            return apply(name, self.condition(args[0], depth), *branches)
        return apply(name, *(self.number(argument, depth) for argument in args))

    def condition(self, node: ast.expr, depth: int) -> Node:
        """Our tree for the first argument of where. a < b < c becomes a < b and b < c."""
        if isinstance(node, ast.BoolOp):
            connective = "and" if isinstance(node.op, ast.And) else "or"
            parts = [self.condition(value, depth + len(node.values)) for value in node.values]
        elif isinstance(node, ast.Compare):
            connective = "and"
            operands = (node.left, *node.comparators)
            sides = [self.number(operand, depth + len(node.ops)) for operand in operands]
            parts = [
                apply(_COMPARISONS[type(op)], *sides[i : i + 2]) for i, op in enumerate(node.ops)
            ]
        else:
            reason = tr("The first argument of where must be a comparison, such as x < 1.")
            raise self.error_at(reason, self.position(node.col_offset))
        return reduce(lambda a, b: apply(connective, a, b), parts)
