"""Instances and options that would take far more memory than their text does."""

import pytest

from asktell_algorithms.errors import InputError
from asktell_files.instances import Instance
from asktell_problems import registry
from asktell_problems.graphs.reading import GraphOptions, read_graph
from asktell_problems.instances import Instances
from asktell_problems.solving.solve import solve
from support import at_most


def create(name, text):
    return registry.create(name, {}, Instances(given=Instance("file", text)))


REFUSED = {
    "lines": ("knapsack", lambda: "1\n" * 10_000_001, "10,000,001 lines; the limit is 10,000,000"),
    "objects": ("knapsack", lambda: "[" + "{}," * 5_000_001, "5,000,001 objects; the limit is 5,000,000"),
    "shared objects": ("set-union-knapsack", lambda: "[" + "{}," * 5_000_001, "5,000,001 objects"),
    "empty rows": ("knapsack", lambda: "name,value,weight\n" + "\n" * 100_000, "it lists no items"),
    "cells": (
        "jobshop",
        lambda: "job,machine,time" + ",z" * 1900 + "\n" + "a,b,1\n" * 20_000,
        "more than 20,000,000 cells",
    ),
    "jobs x machines": ("jobshop", lambda: "50000 10000\nTimes\n1 2\n", "more than 50,000 operations"),
    "items x elements": ("set-union-knapsack", lambda: "m=1000000 n=1000000 size=5\n1 2\n", "is it cut off"),
    "departments": ("flow-layout", lambda: "1000000 ratio rectilinear 0 9 9 full\n", "not from 1 to 1000"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused_in_little_memory(case):
    name, make, message = REFUSED[case]
    text = make()
    registry.PROBLEMS.load(name)
    with at_most(megabytes=10), pytest.raises(InputError, match=message):
        create(name, text)


def test_vertices_that_a_header_only_counts_have_their_names_and_places():
    graph = read_graph("5 2\n4 2\n2 03\n", GraphOptions())
    assert list(graph.names) == ["1", "2", "3", "4", "5", "03"]
    assert [ends.tolist() for ends in graph.edges()] == [[1, 1], [3, 5]]


def test_a_population_of_colourings_is_checked_against_the_vertices():
    problem = create("load-coloring", "p edge 100000 2\ne 1 2\ne 3 4\n")
    with pytest.raises(InputError, match="100,000 members x 100,000 vertices"):
        solve(problem, "memetic-load-coloring", {"population": 100_000}, budget=10)
