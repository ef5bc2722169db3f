"""Knapsacks and graphs as plain data: their files, a check of each answer, and brute force.

Nothing here uses the product's code. Numbers are fractions, so every sum is exact.
"""

import itertools
import random
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import pytest


class Sack(NamedTuple):
    values: dict  # by item
    weights: dict  # by item or, with `needs`, by resource
    capacity: Decimal
    needs: dict | None = None

    def csv(self):
        last = self.weights if self.needs is None else {i: ";".join(its) for i, its in self.needs.items()}
        lines = [f"capacity,{self.capacity}", f"name,value,{'weight' if self.needs is None else 'needs'}"]
        lines += [f"{item},{value},{last[item]}" for item, value in self.values.items()]
        if self.needs is not None:
            lines += ["", "resource,weight", *(f"{name},{weight}" for name, weight in self.weights.items())]
        return "\n".join(lines) + "\n"

    def paid_for(self, items):
        return set(items) if self.needs is None else {name for item in items for name in self.needs[item]}

    def weight(self, items):
        return sum(Fraction(self.weights[name]) for name in self.paid_for(items))

    def value(self, items):
        return sum(Fraction(self.values[item]) for item in items)

    def optimum(self):
        return float(max(self.value(s) for s in subsets(self.values) if self.weight(s) <= self.capacity))

    def check(self, answer):
        """Returns the value."""
        items = [row["name"] for row in answer.rows if row.get("kind") != "resource"]
        resources = [row["name"] for row in answer.rows if row.get("kind") == "resource"]
        assert len(set(items)) == len(items)
        assert sorted(resources or items * (self.needs is None)) == sorted(self.paid_for(items))
        assert self.weight(items) <= self.capacity
        assert answer.summary["capacity_used"] == pytest.approx(float(self.weight(items)), rel=1e-12)
        assert answer.summary["value"] == pytest.approx(float(self.value(items)), rel=1e-12)
        assert answer.summary["upper_bound"] >= answer.summary["value"]
        return float(self.value(items))


def random_sack(seed, count, shared=False, digits=0):
    rng = random.Random(seed)

    def amount():
        return Decimal(rng.randint(0, 20 * 10**digits)).scaleb(-digits)

    items = [f"item {k}" for k in range(count)]
    names = [f"part {k}" for k in range(count + 2)] if shared else items
    weights = {name: amount() for name in names}
    close = not shared and rng.random() < 0.5
    values = {item: weights[item] + 2 if close else amount() for item in items}
    needs = {item: rng.sample(names, rng.randint(0, 3)) for item in items} if shared else None
    capacity = sum(weight for weight in weights.values() if rng.random() < 0.45)
    return Sack(values, weights, Decimal(capacity), needs)


class Network(NamedTuple):
    vertices: list
    edges: set  # of frozen pairs

    def csv(self):
        lines = ["from,to", *self.vertices, *sorted(",".join(sorted(edge)) for edge in self.edges)]
        return "\n".join(lines) + "\n"

    def inner_edges(self, red):
        return min(sum(edge <= red for edge in self.edges), sum(not edge & red for edge in self.edges))

    def covers_all(self, chosen):
        return {vertex for edge in self.edges for vertex in edge if edge - {vertex} <= chosen} == {
            *self.vertices
        }

    def best_split(self):
        return max(self.inner_edges(red) for red in subsets(self.vertices))

    def least_cover(self):
        return next(len(chosen) for chosen in subsets(self.vertices) if self.covers_all(chosen))

    def check_split(self, answer):
        assert sorted(row["vertex"] for row in answer.rows) == sorted(self.vertices)
        red, summary = {row["vertex"] for row in answer.rows if row["side"] == "red"}, answer.summary
        assert summary["red_edges"] == sum(edge <= red for edge in self.edges)
        assert summary["cut_edges"] == sum(len(edge & red) == 1 for edge in self.edges)
        assert summary["upper_bound"] >= summary["inner_edges"] == self.inner_edges(red)
        return summary["inner_edges"]

    def check_cover(self, answer):
        assert sorted(row["site"] for row in answer.rows) == sorted(self.vertices)
        chosen = {row["site"] for row in answer.rows if row["chosen"] == "yes"}
        for row in answer.rows:
            assert row["covered_by"] in chosen
            assert frozenset((row["site"], row["covered_by"])) in self.edges
        assert answer.summary["lower_bound"] <= answer.summary["size"] == len(chosen)
        return len(chosen)


def random_network(seed, count, degree=None, isolated=False):
    rng, vertices = random.Random(seed), [f"site {k}" for k in range(count)]
    edges = {
        frozenset(rng.sample(vertices, 2)) for _ in range(1 + count * (degree or rng.randint(0, 6)) // 2)
    }
    for vertex in [] if isolated else sorted({*vertices} - {end for edge in edges for end in edge}):
        edges.add(frozenset((vertex, rng.choice([other for other in vertices if other != vertex]))))
    return Network(vertices, edges)


def network_in(path, complement=False):
    """Of a DIMACS file."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    vertices = list(range(1, 1 + next(int(words[2]) for words in lines if words[0] == "p")))
    edges = {frozenset(map(int, words[1:])) for words in lines if words[0] == "e" and words[1] != words[2]}
    return Network(
        vertices, {*map(frozenset, itertools.combinations(vertices, 2))} - edges if complement else edges
    )


def subsets(things):
    """The smaller first."""
    return (set(s) for size in range(len(things) + 1) for s in itertools.combinations(things, size))
