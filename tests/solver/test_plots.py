"""The pictures, read back from their SVG."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

from cellfree_net.solver import (
    Assignment,
    PathLoss,
    Problem,
    Radio,
    Sites,
    draw_plan,
    network_from_links,
    network_from_matrix,
    network_from_sites,
    solve,
)


def render_svg(network, assignment):
    problem = Problem(network, None, assignment=assignment)
    return draw_plan(problem, solve(problem)).svg


def draw_map(ues, base_stations, ue_numbers, bs_numbers):
    network = network_from_sites(
        Sites(np.array(ues, dtype=float)),
        Sites(np.array(base_stations, dtype=float)),
        path_loss=PathLoss(),
        radio=Radio(snr_db=10),
        max_ues=len(ues),
    )
    return ElementTree.fromstring(render_svg(network, Assignment(ue_numbers, bs_numbers)))


def draw_matrix(snr_db, ue_numbers, bs_numbers, **ids):
    network = network_from_matrix(
        np.array(snr_db, dtype=float), unit="snr_db", radio=Radio(), **ids
    )
    return ElementTree.fromstring(render_svg(network, Assignment(ue_numbers, bs_numbers)))


def texts(svg):
    return [text.text for text in svg.iterfind(".//{*}text")]


def markers(svg, kind):
    """(subnetwork, colour, x, y) of each marker."""
    return [
        (int(group.get("data-subnetwork")), group.get("fill"), float(x), float(y))
        for group in svg.iterfind(".//*[@data-subnetwork]")
        for path in group.iterfind(f"*[@data-sites='{kind}']")
        for x, y in re.findall(r"M(\S+) ([-\d.]+)", path.get("d"))
    ]


def territory_holds(svg, number, x, y):
    """By the winding rule that SVG fills with."""
    outline = svg.find(f".//*[@data-subnetwork='{number}']/{{*}}path").get("d")
    turn = 0.0
    for loop in re.findall(r"M([^z]*)z", outline):
        corners = np.array(loop.split(), dtype=float).view(complex) - complex(x, y)
        turn += np.angle(np.roll(corners, -1) / corners).sum()
    return abs(turn) > np.pi


def shaded_cells(svg, kind):
    """The brightness of each (row, column) that is drawn."""
    return {
        (int(row), int(start) + offset): sum(bytes.fromhex(path.get("stroke")[1:]))
        for path in svg.find(f".//*[@data-links='{kind}']")
        for start, row, length in re.findall(r"M(\d+) (\d+)\.5h(\d+)", path.get("d"))
        for offset in range(int(length))
    }


def test_map_keeps_directions_and_proportions():
    svg = draw_map([[0, 0], [200, 0], [0, 100]], [[50, 50], [150, 50]], [0, 7, 9], [0, 7])

    origin, east, north = (np.array(marker[2:]) for marker in markers(svg, "ues"))
    side = east[0] - origin[0]
    assert side > 500
    assert east - origin == pytest.approx([side, 0])
    assert north - origin == pytest.approx([0, -side / 2], abs=0.2)
    assert [marker[0] for marker in markers(svg, "bss")] == [0, 7]
    assert {"3 UEs and 2 BSs in 3 subnetworks", "9: 1 UE, 0 BSs"} <= set(texts(svg))


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_differ_even_beside_a_subnetwork_that_is_everywhere(seed):
    rng = np.random.default_rng(seed)
    ues, base_stations, centres = rng.random((500, 2)), rng.random((200, 2)), rng.random((60, 2))
    ue_numbers, bs_numbers = (KDTree(centres).query(sites)[1] for sites in (ues, base_stations))
    bs_numbers[:120] = 0

    svg = draw_map(ues, base_stations, ue_numbers, bs_numbers)

    drawn = markers(svg, "ues") + markers(svg, "bss")
    assert len(drawn) == 700
    colour = {number: fill for number, fill, *_ in drawn}
    sites, numbers = np.vstack([ues, base_stations]), np.r_[ue_numbers, bs_numbers]
    for triangle in Delaunay(sites).simplices:
        if np.ptp(sites[triangle], axis=0).max() < 0.15:
            assert len({colour[n] for n in numbers[triangle]}) == len(set(numbers[triangle]))


def test_scattered_subnetworks_tint_exactly_their_own_sites():
    rng = np.random.default_rng(0)
    svg = draw_map(rng.random((60, 2)), rng.random((9, 2)), rng.integers(3, size=60), [0, 1, 2] * 3)

    for number, _, x, y in markers(svg, "ues"):
        assert [n for n in range(3) if territory_holds(svg, n, x, y)] == [number]


@pytest.mark.parametrize(
    ("ues", "base_stations"),
    [
        pytest.param([[1, 1], [1, 1]], [[1, 1], [1, 1]], id="one point"),
        pytest.param([[0, 0], [2, 0]], [[1, 0], [3, 0]], id="a row"),
        pytest.param([[0, 0], [0, 2]], [[0, 1], [0, 3]], id="a column"),
        pytest.param([[0, 0], [1, 1]], [[0, 1], [1, 0]], id="a square"),
        pytest.param([[5e5, 6e6], [5e5 + 9, 6e6]], [[5e5, 6e6 + 5], [5e5 + 4, 6e6]], id="UTM"),
        pytest.param([[0, 0], [1e6, 1e6]], [[0.1, 0], [0, 0.1]], id="an outlier"),
    ],
)
def test_degenerate_layouts_stay_on_the_page(ues, base_stations):
    svg = draw_map(ues, base_stations, [0, 1], [0, 1])

    frame = svg.find("{*}svg")
    drawn = markers(svg, "ues") + markers(svg, "bss")
    assert len(drawn) == 4
    for *_, x, y in drawn:
        assert 0 < x < float(frame.get("width"))
        assert 0 < y < float(frame.get("height"))


def test_matrix_is_ordered_by_subnetwork_and_darker_where_stronger():
    snr_db = [[30, 0, np.nan], [10, 20, 5], [5, np.nan, 25]]

    svg = draw_matrix(snr_db, [4, 2, 4], [4, 2, 4], ue_ids=list("abc"), bs_ids=list("XYZ"))

    assert [text for text in texts(svg) if text in set("abcXYZ")] == list("bacYXZ")
    inside, between = shaded_cells(svg, "inside"), shaded_cells(svg, "between")
    assert sorted(inside, key=inside.get) == [(1, 1), (2, 2), (0, 0), (2, 1)]
    assert set(between) == {(0, 1), (0, 2), (1, 0)}


def test_ids_stay_text():
    ids = ["<script>&", "a\x00\x1b\ud800b", "rack 7/sector 12/antenna 3"]

    svg = draw_matrix([[1], [2], [3]], [0, 0, 0], [0], ue_ids=ids)

    assert {"<script>&", "a\ufffd\ufffd\ufffdb", "rack …ntenna 3"} <= set(texts(svg))
    assert svg.find(".//{*}script") is None


def test_a_large_matrix_makes_a_small_picture_that_keeps_its_diagonal():
    ues = np.arange(20_000)
    network = network_from_links(
        ues,
        ues % 5000,
        np.full(20_000, 10.0),
        unit="snr_db",
        radio=Radio(),
        ue_ids=[f"u{n}" for n in ues],
        bs_ids=[f"b{n}" for n in range(5000)],
    )

    svg = render_svg(network, Assignment(ues % 1000, np.arange(5000) % 1000))

    assert len(svg) < 20_000
    assert set(shaded_cells(ElementTree.fromstring(svg), "inside")) == {(n, n) for n in range(250)}
