import re
import tracemalloc

import pytest

from asktell_algorithms.errors import InputError
from asktell_problems.graphs.reading import GraphOptions, read_graph
from support.solving import best_known, problem_from, published

DIMACS = "c a path\np edge 4 3\ne 1 2\ne 2 3\ne 3 4\n"
NAMED = "from,to\nNew York,Köln\nKöln,#3\n#3,=A1\n"
SITES = "name,x,y\na,0,0\nb,0.3,0.4\nc,0.6,0.8\nd,0.9,1.2\n"


def read(text, **options):
    return read_graph(text, GraphOptions(**options))


def pairs(graph):
    return [(graph.names[a], graph.names[b]) for a, b in zip(*graph.edges(), strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        DIMACS,
        "\ufeff" + DIMACS.replace("\n", "\r\n").replace(" ", "\t").strip(),
        DIMACS.replace(" ", ";"),
        DIMACS.replace("4 3\n", "4 6\n") + "e 2 1\nc more\nn 1 7\n\ne 3 2 # back\ne 4 3\n",
        DIMACS.replace("4 3\n", "4 3\ne 2 1\n"),
        "p ds 4 3\n1 2\n2 3\n3 4\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n% so\n4 4 3\n2 1\n3 2\n4 3\n",
        "1 2\n2 3\n3 4\n",
        "# remark\n1\t2\n2\t3\n3\t4\n",
        "1 2 {}\n2 3 {'weight': 4}\n3 4 {}\n",
        "[[1, 2], [2, 3], [3, 4]]",
        '{"1": [2], "2": [1, 3], "3": [4]}',
        '{"nodes": [{"id": 1}, {"id": 2}, 3, 4], "links": [{"source": 1, "target": 2}, [2, 3], [3, 4]]}',
    ],
)
def test_a_numbered_graph_as_people_save_it(text):
    assert [(int(a), int(b)) for a, b in pairs(read(text))] == [(1, 2), (2, 3), (3, 4)]


@pytest.mark.parametrize(
    "text",
    [
        NAMED,
        NAMED[8:],
        NAMED.replace("ö", "o\N{COMBINING DIAERESIS}", 1),
        f"```csv\n{NAMED}```\n",
        "Our network\n\n" + NAMED.replace(",", ";").replace("from;to", "Site A;Site B"),
        NAMED + "Köln,New York\n\n,\n",
        "".join(f",{line}\n" for line in NAMED.splitlines()),
        "km,Source,Target\n1,New York,Köln\n2,Köln,#3\n3,#3,=A1\n",
        "New York;Köln;1,5\nKöln;#3;2\n#3;=A1;2,5\n",
        '"New York" Köln\nKöln "#3"\n"#3" =A1\n',
        'New York -- Köln\nKöln -- #3\n"#3" -- =A1\n',
    ],
)
def test_an_edge_list_as_people_save_it(text):
    assert pairs(read(text)) == [("New York", "Köln"), ("Köln", "#3"), ("#3", "=A1")]


@pytest.mark.parametrize(
    ("text", "note", "edges"),
    [
        (DIMACS.replace("4 3", "4 4") + "e 2 2\n", "self-loops are dropped, at 2", 3),
        (NAMED + "Köln,Köln\n", "self-loops are dropped, at 'Köln'", 3),
        (NAMED + "Bonn\n", "'Bonn' on line 5 is a vertex with no edge there", 3),
        (NAMED + "köln,Bonn\n", "'Köln' and 'köln' are taken as two vertices", 4),
        (DIMACS.replace("4 3", "4 6"), "the header has 6 edges, but 3 are listed", 3),
        ("a b 1,5\nb c 2\n", "the edges' weights are ignored", 2),
        ("4 3\n1 2\n2 3\n3 4\n", "line 1 is read as the numbers of vertices and edges", 3),
        ("left,right\na,b\nb,c\n", "line 1 is read as an edge; if it is not, give the option header=true", 3),
        ("left,right\n1,2\n2,3\n", "line 1 is read as headings", 2),
    ],
)
def test_what_is_dropped_or_guessed_is_said(text, note, edges):
    graph = read(text)
    assert (note in "; ".join(graph.notes), len(pairs(graph))) == (True, edges)


def test_the_option_header_settles_it():
    assert pairs(read("left,right\na,b\n", header=True)) == [("a", "b")]
    assert pairs(read("from,to\na,b\n", header=False)) == [("from", "to"), ("a", "b")]


def test_the_ends_may_come_in_either_order():
    assert pairs(read("to,from\na,b\nc,a\n")) == [("b", "a"), ("a", "c")]


def test_sites_within_a_range_are_neighbours():
    path = [("a", "b"), ("b", "c"), ("c", "d")]
    assert (
        pairs(read(SITES, range=0.5))
        == pairs(read(SITES.replace(",", ";").replace(".", ","), range=0.5))
        == path
    )
    assert pairs(read(SITES, range=0.5, complement=True)) == [("a", "c"), ("a", "d"), ("b", "d")]
    cities = "city,lat,lon\nParis,48.8566,2.3522\nLondon,51.5074,-0.1278\n"  # 343.6 km apart
    assert [len(pairs(read(cities, range=reach))) for reach in (343, 344)] == [0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "it is empty"),
        (DIMACS[:-6], "line 4: the file ends after 2 of its 3 edges; is it cut off?"),
        (DIMACS[:-3], "line 5: the file ends before the edge's second vertex; is it cut off?"),
        (DIMACS[:-5], "line 5: the file ends before the edge's first vertex"),
        (DIMACS.replace("3 4", "3 5"), "line 5: the edge's second vertex is 5, which is not from 1 to 4"),
        (DIMACS.replace("1 2", "0 2"), "line 3: the edge's first vertex is 0"),
        (DIMACS.replace("e 2 3", "q 2 3"), "line 4: a line that begins with 'q' is no edge"),
        ("c so\ne 1 2\ne 2 3\n", "no line `p edge VERTICES EDGES`"),
        ("p cnf 3 2\n1 -2 0\n", "`p cnf` is not a graph"),
        ("4 6\n1 2\n2 3\n", "line 3: the file ends after 2 of its 6 edges"),
        (NAMED + "Köln", "line 5: 'Köln' has no partner; is the file cut off?"),
        (NAMED + "Köln,\na,b\n".replace("Köln,", ",Köln"), "line 5: 'Köln' has no partner"),
        ("a b\nNew York Boston\n", "line 2: 'New York Boston' is more than an edge and its weight"),
        (SITES, "line 1: it has coordinates; say how near neighbours are, with the option range"),
        ("0 1 1\n1 0 0\n1 0 0\n", "an adjacency matrix is not read"),
        ("graph G {\n a -- b\n}", "DOT is not read"),
        ('{"nodes": [1], "edges": [[1, 2]]}', "edge 1 ends at '2', which is not among the nodes"),
    ],
)
def test_a_bad_graph_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("p edge 2000000000 1\ne 1 2\n", {}, "line 1: the header claims 2000000000 vertices"),
        ("2000000000 1\n1 2\n", {}, "line 1: the header claims 2000000000 vertices"),
        ("%%MatrixMarket matrix coordinate\n2000000000 2000000000 1\n1 2\n", {}, "claims 2000000000"),
        ("p edge 4 2000000000\ne 1 2\n", {}, "ends after 1 of its 2000000000 edges"),
        ("p edge 20000 1\ne 1 2\n", {"complement": True}, "its complement has 199989999 edges"),
    ],
)
def test_a_vast_graph_is_refused_before_it_is_made(text, options, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(text, **options)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()


def test_an_isolated_vertex_is_named():
    with pytest.raises(InputError, match="vertex 'Bonn' has no neighbour"):
        problem_from("total-domination", NAMED + "Bonn,Bonn\n")
    with pytest.raises(InputError, match="vertices 5, 6 have no neighbour"):
        problem_from("total-domination", DIMACS.replace("edge 4", "edge 6"))
    with pytest.raises(InputError, match="vertex 2 has no neighbour in the complement"):
        problem_from("total-domination", "p edge 3 2\ne 1 2\ne 2 3\n", complement=True)


def test_the_public_graphs_have_their_counts():
    for row in best_known("graphs"):
        problem = published(row["problem"], f"graphs/{row['file']}", complement=row["view"] == "complement")
        assert (problem.space.width, len(problem.inside.entries)) == (
            int(row["vertices"]),
            2 * int(row["edges"]),
        )
        assert problem.bound <= problem.shown(float(row["best_known"]))
        assert problem.warning == ("self-loops are dropped, at 95" if "homer" in row["file"] else "")
