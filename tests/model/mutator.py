"""Lists the mechanical mutants of a C file: each has one operator, condition, statement or
constant changed."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import tree_sitter_c
from tree_sitter import Language, Node, Parser

OPERATORS = {
    "<": "<=",
    "<=": "<",
    ">": ">=",
    ">=": ">",
    "==": "!=",
    "!=": "==",
    "&&": "||",
    "||": "&&",
    "+": "-",
    "-": "+",
    "*": "/",
    "/": "*",
    "%": "/",
    "&": "|",
    "|": "&",
    "+=": "-=",
    "-=": "+=",
    "|=": "=",
    "&=": "=",
}
# What an operand is replaced with, so that the other one alone decides.
NEUTRAL = {"&&": "1", "||": "0"}


@dataclass(frozen=True)
class Mutant:
    key: str  # Stays the same while its line does, wherever in the file that moves.
    file: str
    line: int
    kind: str
    start: int  # In bytes.
    end: int
    old: str
    new: str

    def apply(self, source: str) -> str:
        data = source.encode()
        return data[: self.start].decode() + self.new + data[self.end :].decode()

    def __str__(self) -> str:
        old, new = (" ".join(text.split()) for text in (self.old, self.new))
        return f"{self.key} {self.file}:{self.line}: {self.kind}: `{old}` to `{new}`"


def text_of(node: Node) -> str:
    return (node.text or b"").decode()


def with_operator(node: Node, operator: str) -> str:
    left, right = (text_of(node.child_by_field_name(side)) for side in ("left", "right"))
    return f"{left} {operator} {right}"


def other_number(literal: str) -> str:
    """An integer is off by one. Any other number is mostly a tolerance or a time, and is scaled."""
    return str(int(literal) + 1) if literal.isdigit() else f"({literal} * 10)"


def changes_at(node: Node) -> Iterator[tuple[str, Node, str]]:
    """Each is a kind, the node to replace and its replacement."""
    if node.type in ("binary_expression", "assignment_expression"):
        operator = text_of(node.child_by_field_name("operator"))
        if operator in OPERATORS:
            yield "operator", node, with_operator(node, OPERATORS[operator])
        if operator in NEUTRAL:
            for side in ("left", "right"):
                yield "condition", node.child_by_field_name(side), NEUTRAL[operator]
    elif node.type in ("if_statement", "conditional_expression"):
        for value in ("(1)", "(0)"):
            yield "condition", node.child_by_field_name("condition"), value
    elif node.type in ("expression_statement", "break_statement", "continue_statement"):
        if node.parent.type != "translation_unit":
            yield "statement", node, ";"
    elif node.type == "number_literal":
        yield "constant", node, other_number(text_of(node))
    elif node.type in ("true", "false"):
        yield "constant", node, "false" if node.type == "true" else "true"


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node.named_children:
        yield from walk(child)


def mutants_of(file: str, source: str) -> Iterator[Mutant]:
    tree = Parser(Language(tree_sitter_c.language())).parse(source.encode())
    lines = source.splitlines()
    seen: Counter[str] = Counter()
    for parent in walk(tree.root_node):
        for kind, node, new in changes_at(parent):
            row, old = node.start_point[0], text_of(node)
            identity = f"{file} {lines[row].strip()} {old} {new}"
            seen[identity] += 1
            key = hashlib.sha256(f"{identity} {seen[identity]}".encode()).hexdigest()[:8]
            yield Mutant(key, file, row + 1, kind, node.start_byte, node.end_byte, old, new)
