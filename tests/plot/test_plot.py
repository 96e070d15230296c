from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import pytest

import stepsurf as ss
from stepsurf import plot
from support import TRIBONACCI

PLANE = ss.Plane((76, 4, 25))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def color_counts(x, **options):
    (tiles,) = plot.draw(x, **options).collections
    return Counter(map(tuple, tiles.get_facecolor()[:, :3].round(3).tolist()))


def test_a_patch_is_a_tiling_coloured_by_type():
    window = PLANE.window(8)
    assert sorted(color_counts(window).values()) == sorted(window.counts())
    for faces in (window, window.translate((10**18, 0, 0))):
        (tiles,) = plot.draw(faces).collections
        centres = {tuple(path.vertices[:4].mean(axis=0).round(3)) for path in tiles.get_paths()}
        assert len(centres) == len(window)


def test_negative_faces_are_red():
    assert sorted(r > b for r, _, b in color_counts(ss.flip((0, 0, 0)))) == [False] * 3 + [True] * 3


def test_negative_faces_are_in_front_and_leave_the_rest_visible():
    (tiles,) = plot.draw(ss.flip((0, 0, 0))).collections
    heights = [np.ptp(path.vertices[:, 1]) for path in tiles.get_paths()]
    assert [r > b for r, _, b, _ in tiles.get_facecolor()] == [False] * 3 + [True] * 3
    assert max(heights[3:]) < min(heights[:3])


def test_each_ancestor_has_its_hue():
    seed, dual = ss.FaceSet([[0, 0, 0, t] for t in (1, 2, 3)]), ss.DualMap(TRIBONACCI)
    hues = Counter()
    for color, count in color_counts(seed, dual=dual, iterations=6).items():
        hues[tuple(np.argsort(color))] += count
    sizes = [len(dual(ss.FaceSet([face]), 6)) for face in seed]
    assert max(hues.values()) in (max(sizes), sizes[1] + sizes[2])
    assert hues.total() == sum(sizes)
    assert len(hues) > 1


def test_highlights():
    def marked(x, **options):
        return sum(n for (r, _, b), n in color_counts(x, **options).items() if r > 4 * b)

    bump = ss.Plane((5, 3, 2)).flipped([(0, 0, 0)])
    found = ss.recognize(bump.window(8))
    assert marked(bump) == marked(bump.window(8), highlight=ss.flips_between(bump.plane, bump)) == 3
    assert marked(found) == len(found.witness)
    legend = plot.draw(PLANE, runs=(3, 1)).get_legend()
    assert [text.get_text() for text in legend.texts] == ["length 3", "length 4", "not closed"]


def test_an_expansion_has_a_panel_for_each_step():
    titles = [ax.get_title() for ax in plot.draw(ss.expand(PLANE.window(20))).child_axes]
    assert (len(titles), titles[-1]) == (5, "after (1,1,3): flat")


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF"), ("tex", b"\\begin")],
)
def test_formats(suffix, start, tmp_path):
    pieces = ss.Boundary(np.ones((2, 3, 4))).segment()
    for x in (PLANE, ss.Plane((2, 5)), ss.FaceSet([], dim=3), pieces):
        plot.save(x, path := tmp_path / f"a.{suffix}", title=r"$\input{x}_$ <b>")
        assert path.read_bytes().startswith(start)
        assert suffix != "tex" or rb"\input" not in path.read_bytes()


def test_jupyter_gets_small_sets_only():
    assert PLANE.window(3)._repr_png_().startswith(b"\x89PNG")
    assert PLANE.window(99)._repr_png_() is ss.flip((0,) * 4)._repr_png_() is None


@pytest.mark.parametrize("dual", ["1->12,2->13,3->1", "1->1123,2->12,3->1"])
def test_contracted_iterates_converge(dual):
    def extent(iterations):
        seed = ss.FaceSet([[0, 0, 0, kind] for kind in (1, 2, 3)])
        ax = ss.plot.draw(seed, dual=dual, iterations=iterations, projection="contracting")
        plt.close(ax.figure)
        return ax.dataLim.extents

    assert np.abs(extent(8) - extent(9)).max() < np.abs(extent(0) - extent(9)).max() / 3


def test_a_matrix_as_the_projection():
    face = ss.FaceSet([[2, 3, 0, 3]])
    ax = ss.plot.draw(face, projection=[[1, 0, 0], [0, 2, 0]])
    plt.close(ax.figure)
    assert ax.dataLim.extents.tolist() == [2, 6, 3, 8]
    for options, message in (
        ({"projection": "side"}, "2 x 3 matrix"),
        ({"projection": np.ones((2, 3))}, "of rank 2"),
        ({"projection": "contracting"}, "needs the dual map"),
        ({"projection": "contracting", "dual": "1->2,2->3,3->1"}, "needs a Pisot"),
    ):
        with pytest.raises(ValueError, match=message):
            ss.plot.draw(face, **options)


def test_tikz_that_pdflatex_cannot_take(tmp_path):
    plot.save(PLANE, tmp_path / "a.tex", radius=1, title="σ₁ < Λ")
    assert r"{$\sigma$$_1$ $<$ $\Lambda$}" in (tmp_path / "a.tex").read_text()
    with pytest.warns(UserWarning, match="no glyph for 'ж'"):
        plot.save(PLANE, tmp_path / "a.tex", radius=1, title="ж")
    with pytest.warns(UserWarning, match=r"pdfLaTeX's memory.*\.pdf"):
        plot.save(PLANE, tmp_path / "a.tex", radius=85)
