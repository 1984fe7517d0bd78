"""The analysis keeps its shape: findings are data, and thresholds have names."""

import ast
import re

import pytest

from recanalyzer.description import wording
from tests.shared import ROOT

SOURCES = sorted((ROOT / "recanalyzer" / "analysis").rglob("*.py"))
# Counts of phases and ends, halves, and the factors of units and angles.
PLAIN_NUMBERS = {0, 1, 2, 3, 0.5, 10, 90, 100, 180, 360, 1000}


def constants(path, kinds):
    functions = (
        n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.FunctionDef)
    )
    for function in functions:
        docstrings = {id(n.value) for n in ast.walk(function) if isinstance(n, ast.Expr)}
        for node in ast.walk(function):
            if (
                isinstance(node, ast.Constant)
                and type(node.value) in kinds
                and id(node) not in docstrings
            ):
                yield node.value


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_no_function_holds_a_sentence_or_a_bare_threshold(path):
    # The smallest numbers only keep a division from zero.
    assert {n for n in constants(path, (int, float)) if n > 1e-6} <= PLAIN_NUMBERS
    assert [t for t in constants(path, (str,)) if re.search(r"(\w+ ){3}.*\.$", t)] == []


def test_no_code_has_two_sentences():
    codes = [code for table in wording.TABLES for code in table]
    assert len(codes) == len(set(codes))


def test_every_code_that_the_analysis_names_has_its_sentence():
    made = r'\b(?:note|caution|alarm)\(\s*"(\w+)"'
    codes = {code for path in SOURCES for code in re.findall(made, path.read_text("utf-8"))}
    assert len(codes) > 50
    assert codes <= {code for table in wording.TABLES for code in table}
