"""Pictures of a user's own values, colormaps, and the orthogonal projection."""

import re
from fractions import Fraction

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import stepsurf as ss
from stepsurf.plot.colormaps import type_colors
from stepsurf.plot.projections import DIAGONAL, as_projection
from stepsurf.plot.scenes import Options, panels_of
from support import TRIBONACCI

# The rows are given in no order, and the last face is in front.
FACES = ss.FaceSet([[5, 0, 0, 2], [-5, 0, 0, 1], [0, 0, 0, 3]])
SEED = ss.FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]])
VIRIDIS, GREY = mpl.colormaps["viridis"], [180 / 255] * 3


def colors_of(x, **options):
    return panels_of(x, Options(**options))[0].colors


@pytest.mark.parametrize(
    "values",
    [
        [3, np.nan, 7],
        np.array([-1e308, np.nan, 1e308]),
        np.ma.array([0, 5, 1], mask=[0, 1, 0]),
        pd.Series([0.5, None, 0.75], index=[9, 4, 2]),
        [Fraction(1, 3), np.nan, 10**30],
    ],
)
def test_each_row_has_the_colour_of_its_value(values):
    expected = [VIRIDIS(0.0)[:3], GREY, VIRIDIS(1.0)[:3]]
    assert np.allclose(colors_of(FACES, color=values), expected)


def test_values_without_a_range():
    assert np.allclose(colors_of(FACES, color=[4, 4, 4]), VIRIDIS(0.5)[:3])
    assert np.allclose(colors_of(FACES, color=[np.nan] * 3), GREY)
    assert np.allclose(colors_of(FACES, color=[-np.inf, 0, np.inf]), VIRIDIS([0, 0.5, 1.0])[:, :3])


def test_a_face_of_an_image_has_the_value_of_its_ancestor():
    paint = colors_of(SEED, color=[0, 1, 2], cmap="gray", dual=TRIBONACCI, iterations=4)
    sizes = [len(ss.DualMap(TRIBONACCI)(ss.FaceSet([face]), 4)) for face in SEED.to_array()]
    assert np.unique(paint[:, 0], return_counts=True)[1].tolist() == sizes


def test_surfels_and_the_colour_bar():
    boundary = ss.Boundary(np.ones((2, 2, 2)))
    front, back = panels_of(boundary, Options(color=boundary.surfels[:, 4] > 0, cmap="gray"))
    assert (front.colors == 1).all() and (back.colors == 0).all()
    figure = ss.plot.draw(boundary, color=np.arange(24) + 10).figure
    assert [ax.get_ylim() for ax in figure.axes[1:]] == [(10, 33)]
    plt.close(figure)


def test_a_colormap_recolours_the_types():
    greys = colors_of(FACES, cmap="Greys")
    assert np.ptp(greys, axis=1).max() == 0 and len(np.unique(greys)) == 3
    listed = mpl.colors.ListedColormap(["red", "lime", "blue"])
    assert colors_of(FACES, color="type", cmap=listed).tolist() == np.eye(3)[[0, 2, 1]].tolist()


def test_tikz_has_the_same_colours_and_a_bar(tmp_path):
    ss.plot.save(FACES, path := tmp_path / "a.tex", color=[2, np.nan, 8], cmap="gray")
    text = path.read_text()
    palette = dict(re.findall(r"definecolor\{(\w+)\}\{rgb\}\{([\d.]+),", text))
    assert [palette[x] for x in re.findall(r"filldraw\[fill=(\w+)", text)] == [
        "0.0",
        "0.706",
        "1.0",
    ]
    assert text.count("rectangle") == 64 and "{$2$}" in text and "{$8$}" in text


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (FACES, {"color": np.arange(4)}, r"3 numbers: one for each row of to_array\(\), not 4"),
        (FACES, {"color": np.ones((3, 3))}, r"not an array of shape \(3, 3\)"),
        (FACES, {"color": ["1", "2", "3"]}, "3 numbers"),
        (FACES, {"color": [1j, 2, 3]}, "3 numbers"),
        (FACES, {"color": "red"}, "or a number for each face"),
        (FACES, {"cmap": "gry"}, "colormap of matplotlib or the name of one.*'gry'"),
        (FACES, {"cmap": 3}, "colormap of matplotlib"),
        (FACES, {"cmap": "gray", "color": "weight"}, "cmap is for color='type' or for numbers"),
        (FACES, {"cmap": "gray", "runs": (1, 2)}, "runs has colours of its own"),
        (ss.Boundary(np.ones((1, 1, 1))), {"color": [1]}, "6 numbers: one for each row of surfels"),
        (ss.expand(FACES), {"color": [1, 2, 3]}, "draw one remainder"),
        (FACES, {"projection": "orthogonal"}, "needs the dual map"),
        (FACES, {"projection": "orthogonal", "dual": [[1, -2], [2], [3]]}, "needs a substitution"),
    ],
)
def test_errors_say_what_is_expected(x, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        ss.plot.save(x, tmp_path / "a.png", **options)
    assert not list(tmp_path.iterdir())


def test_the_orthogonal_pictures_of_longer_products_converge():
    def extent(steps):
        product = ss.expand((1, "e", "pi"), max_steps=steps).substitution
        (panel,) = panels_of(SEED, Options(dual=product, projection="orthogonal"))
        return np.array([panel.polygons.min(axis=(0, 1)), panel.polygons.max(axis=(0, 1))])

    assert np.abs(extent(15) - extent(18)).max() < 0.05 * np.ptp(extent(18))
    identity = ss.DualMap([[1], [2], [3]])
    assert np.allclose(as_projection("orthogonal", identity, 1), DIAGONAL * (2 / 3) ** 0.5)


def test_the_orthogonal_projection_loses_nothing_to_cancellation():
    """A face's area shrinks as the matrix grows, though the matrix has 53 digits."""
    dual = ss.DualMap(TRIBONACCI)
    area = np.abs(np.cross(*as_projection("orthogonal", dual, 200)))
    length = np.linalg.norm((dual**200).matrix.sum(axis=1).astype(float))
    assert np.allclose(area * length, 1)


@pytest.mark.parametrize("size", [4, 9, 20])
@pytest.mark.parametrize("name", ["Greys", "viridis", "Blues_r"])
def test_a_gradient_of_few_colours_still_tells_the_types_apart(name, size):
    whole = mpl.colormaps[name]
    for cmap in (whole.resampled(size), mpl.colors.ListedColormap(whole(np.linspace(0, 1, size)))):
        assert np.linalg.norm(np.diff(type_colors(cmap), axis=0), axis=1).min() > 0.2


@pytest.mark.parametrize("name", ["tab10", "tab20", "tab20c", "Set2", "Paired", "Pastel1"])
def test_a_qualitative_colormap_gives_its_first_colours(name):
    assert np.allclose(type_colors(name), mpl.colormaps[name].colors[:3])


@pytest.mark.parametrize(
    "values", [[0.3, 0.1 + 0.2], [0, 5e-324], [1e300, 1e300 * (1 + 1e-15)], [1, 1 + 1e-11]]
)
def test_the_faces_have_the_colours_that_the_bar_shows(values):
    figure, ax = plt.subplots()
    ss.plot.draw(ss.FaceSet([[0, 0, 0, 1], [5, 0, 0, 1]]), ax, color=values)
    shown = mpl.colors.Normalize(*figure.axes[1].get_ylim())
    fills = ax.collections[0].get_facecolor()
    assert np.allclose(np.sort(fills, axis=0), np.sort(VIRIDIS(shown(values)), axis=0), atol=0.02)
    plt.close(figure)
