"""Words, in both directions, and the patterns of a plane."""

import itertools
import math
import pickle
import tracemalloc
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from support import EXOTIC, as_set, cases, dims, planes, rngs, sites, surfaces

from_word = ss.FaceSet.from_word


def plain_word(surface, shape, start):
    """From the definition: the face whose vertex lies on each diagonal."""
    word = np.zeros(shape, int)
    for index in np.ndindex(*shape):
        place = np.array([*np.add(index, np.array(start, object)), 0], object)
        vertex = place + int(surface._depths(place[None])[0])
        corners = enumerate(np.tri(surface.dim, dtype=int), 1)
        (word[index],) = [i for i, u in corners if (tuple(vertex - u), i) in surface]
    return word


def is_word(array):
    try:
        return from_word(array) is not None
    except ValueError:
        return False


def test_the_shared_words():
    for case in cases("words"):
        assert is_word(case["word"]) == (case["faces"] is not None)
        if case["faces"] is not None:
            assert from_word(case["word"]).to_array().tolist() == case["faces"]


def test_the_shared_patterns():
    for case in cases("patterns"):
        words, frequencies = ss.Plane(case["normal"]).patterns(case["shape"])
        assert words.tolist() == case["words"]
        assert list(frequencies) == list(map(Fraction, case["frequencies"]))


@pytest.mark.parametrize(
    ("shape", "count", "planar"),
    [
        ((1, 2), 8, 8),
        ((2, 2), 28, 28),
        ((2, 3), 98, 83),
        ((3, 3), 459, 267),
        ((5,), 32, 24),
        ((9,), 512, 104),
    ],
)
def test_the_published_counts(shape, count, planar):
    arrays = itertools.product(range(1, len(shape) + 2), repeat=math.prod(shape))
    words = list(filter(is_word, np.reshape(list(arrays), (-1, *shape))))
    assert len(words) == count
    assert all(from_word(word).is_patch for word in words)
    assert ss.recognize_many(ss.Patches.from_words(words)).planar.sum() == planar


def test_the_fibonacci_word():
    faces = from_word((ss.Morphism("0->01,1->0") ** 16)("0")[:1000])
    assert ss.expand(faces).steps == ((1, 1, 2),) * 11
    assert ss.expand(faces).certain == 11
    assert ss.recognize(faces).plane.normal == (377, 233)


@given(st.data(), dims)
def test_a_word_is_a_piece_of_its_surface(data, dim):
    surface, start = data.draw(surfaces(dim)), data.draw(sites(dim - 1))
    shape = data.draw(st.tuples(*[st.integers(1, 4)] * (dim - 1)))
    word = surface.word(shape, start)
    assert (word == plain_word(surface, shape, start)).all()
    faces, first = from_word(word), np.array([*start, 0])
    assert faces.translate(first + surface._depths(first[None])) <= surface
    assert faces.word().tolist() == word.tolist()


@pytest.mark.parametrize("surface", EXOTIC, ids=str)
@pytest.mark.parametrize("far", [-2, 10**25])
def test_words_of_exotic_surfaces(surface, far):
    shape = (6, 5, 2, *[1] * 12)[: surface.dim - 1]
    word = surface.word(shape, start := (far,) * len(shape))
    assert (word == plain_word(surface, shape, start)).all()
    assert from_word(word).word().tolist() == word.tolist()


@given(st.data(), dims)
def test_a_window_comes_back_from_its_word(data, dim):
    window = data.draw(surfaces(dim)).window(3)
    back = from_word(window.word())
    assert len(back) == len(window)
    assert len(window.occurrences(back)) == 1


@given(st.data(), st.integers(2, 5), rngs)
def test_a_batch_is_its_words_one_by_one(data, dim, rng):
    shape = data.draw(st.tuples(*[st.integers(1, 12 - 2 * dim)] * (dim - 1)))
    word = data.draw(surfaces(dim) if dim < 5 else planes(dim)).word(shape)
    word.flat[rng.integers(word.size)] = rng.integers(1, dim + 1)
    word = np.ma.array(word, mask=rng.random(shape) < rng.choice([0, 0.2]))
    for batch in (ss.Patches.from_words([word, word]), ss.Patches.from_words(word[None])):
        if not is_word(word):
            with pytest.raises(ValueError, match=r"0: .*(clash|holes cut)"):
                ss.expand_many(batch)
            continue
        faces = from_word(word)
        assert faces.is_patch and batch[-1] == faces
        assert as_set(ss.FaceSet(batch[:1].rows)) == as_set(faces)
        assert ss.expand_many(batch)[0] == ss.expand(faces)
        assert ss.recognize_many(batch).planar[0] == bool(ss.recognize(faces))


def test_long_words_in_a_batch(each_path):
    cell = ss.Plane((9, 4, 1)).periodic(3)
    words = np.array([cell.shuffled(k, k).word((32, 70)) for k in range(20)])
    batch = ss.Patches.from_words(words)
    found = [(x.steps, x.certain, x.stop) for x in ss.expand_many(batch)]
    assert found == [(x.steps, x.certain, x.stop) for x in map(ss.expand, map(from_word, words))]
    assert pickle.loads(pickle.dumps(batch[[3, 1]])) == ss.Patches.from_words(words[[3, 1]])
    assert len(pickle.dumps(batch[:1])) < 2 * words[0].size


@pytest.mark.parametrize(
    ("word", "alphabet"),
    [
        ("0100", None),
        ("abaa", None),
        (" 1 2 1 1\n", None),
        (["a", "b", "a", "a"], None),
        (np.array([False, True, False, False]), None),
        (np.array([1.0, 2, 1, 1]), None),
        (np.array([0, 9, 1, 9, 0, 9, 0])[::2], None),
        (iter([0, 1, 0, 0]), "01"),
        ("1011", [1, 0]),
        ("LRLL", "LR"),
        ([-1, 1, -1, -1], (-1, 1)),
        (np.array(["up", "on", "up", "up"]), ("up", "on")),
    ],
)
def test_alphabets(word, alphabet):
    assert from_word(word, alphabet=alphabet) == from_word([1, 2, 1, 1])


def test_forms_of_rows():
    expected = from_word([[1, 2], [3, 1]])
    for word in ("12\r\n31\n", "ab\n\nca", ["01", "20"], np.asfortranarray([[1, 2], [3, 1]])):
        assert from_word(word) == expected
    holed = np.ma.masked_equal([[1, 9], [2, 3]], 9)
    assert from_word(holed) == from_word(list(holed)) == from_word(holed.tolist())
    assert from_word("") == ss.FaceSet([], dim=2)
    assert len(ss.expand_many(ss.Patches.from_words(np.ones((0, 3, 3), np.uint8)))) == 0


def test_one_alphabet_serves_a_batch():
    assert ss.Patches.from_words(["11", "01"])[0] == from_word("22")


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ([[1, 3]], r"letters 1 at \[0, 0\] and 3 at \[0, 1\] clash"),
        (["ac"], r"letters a at \[0, 0\] and c at \[0, 1\] clash"),
        ([[1, 1], [1, 2], [2, 2]], r"letters . at \[., .\] and . at \[., .\] clash"),
        ([[[1, 1], [2, 3]]], "clash"),
        (np.ma.masked_equal([1, 9, 2], 9), r"letter 2 at \[2\] off from the letter 1 at \[0\]"),
        ("0120", r"letter '2' at \[2\] is not in the alphabet 0, 1"),
        ([[1, 2], [4, 1]], r"letter 4 at \[1, 0\] is not in the alphabet 1, 2, 3"),
        ([1, 257], "letter 257"),
        ([1, 1.5], "letter 1.5"),
        ("12\n121", "row 1 has 3"),
        ([[1, 2], [1]], "one length"),
        (np.ones((1,) * 16), "from 1 to 15 axes"),
        (np.broadcast_to(1, 10**15), "too large"),
    ],
)
def test_bad_words(word, message):
    with pytest.raises(ValueError, match=message):
        from_word(word)


def test_other_bad_arguments():
    with pytest.raises(ValueError, match="2 different letters"):
        from_word("00", alphabet="00")
    with pytest.raises(ValueError, match=r"patch 1: the letter '5' at \[1\]"):
        ss.Patches.from_words(["01", "05"])
    with pytest.raises(ValueError, match="patch 1 has 3"):
        ss.Patches.from_words(["01", "01\n20"])
    with pytest.raises(TypeError, match="a list of items"):
        ss.Patches.from_words("0101")
    with pytest.raises(ValueError, match="no stepped surface"):
        ss.FaceSet([[0, 0, 2], [0, 1, 2]]).word()
    with pytest.raises(ValueError, match="too large"):
        ss.FaceSet([[0, 0, 2], [10**15, 0, 2]]).word()
    plane = ss.Plane((1, "sqrt(2)", "pi"))
    for method in (plane.word, plane.heights, plane.patterns):
        with pytest.raises(ValueError, match="too large"):
            method((10**7, 10**7))
        with pytest.raises(ValueError, match="length 2, not 1"):
            method(5)
        with pytest.raises(ValueError, match="negative"):
            method((2, -1))


@given(st.data(), dims)
def test_patterns_are_counted_over_a_period(data, dim):
    normal = data.draw(planes(dim, most=9)).normal
    shape = data.draw(st.tuples(*[st.integers(1, 3)] * (dim - 1)))
    seen = Counter(ss.Plane(normal, level).word(shape).tobytes() for level in range(sum(normal)))
    words, frequencies = ss.Plane(normal).patterns(shape)
    assert [word.tobytes() for word in words] == sorted(seen)
    assert list(frequencies) == [Fraction(seen[word], sum(normal)) for word in sorted(seen)]


@given(st.integers(1, 6), st.integers(1, 6))
def test_an_irrational_plane_has_mn_plus_m_plus_n_patterns(m, n):
    words, frequencies = ss.Plane((1, "sqrt(2)", "pi")).patterns((m, n))
    assert len(words) == m * n + m + n
    assert sum(frequencies) == 1 and min(frequencies) > 0
    assert len(ss.Plane((1, "sqrt(2)")).patterns(n)[0]) == n + 1


@pytest.mark.parametrize("plane", EXOTIC[:5], ids=str)
def test_irrational_frequencies_are_those_of_a_large_word(plane):
    shape = (2,) * (plane.dim - 1)
    word = plane.word((300, 300) if plane.dim == 3 else 5000)
    pieces = np.lib.stride_tricks.sliding_window_view(word, shape).reshape(-1, *shape)
    seen, counts = np.unique(pieces, axis=0, return_counts=True)
    words, frequencies = plane.patterns(shape)
    assert words.tolist() == seen.tolist()
    assert np.allclose(list(map(float, frequencies)), counts / len(pieces), atol=0.005)


@pytest.mark.slow
def test_planar_words_are_sagemaths_sturmian_factors():
    sage = pytest.importorskip("sage.all__sagemath_combinat")
    words = [
        sage.Word(w, alphabet=[0, 1])
        for n in range(13)
        for w in itertools.product((0, 1), repeat=n)
    ]
    planar = ss.recognize_many(ss.Patches.from_words(words)).planar
    assert planar.tolist() == [word.is_sturmian_factor() for word in words]


def test_sagemaths_words_give_their_slopes_continued_fraction():
    sage = pytest.importorskip("sage.all__sagemath_combinat")
    for p, q in ((5, 8), (30, 7), (113, 355)):
        word = sage.words.ChristoffelWord(p, q)  # with q zeros and p ones
        faces = from_word(word * word * word)
        assert ss.recognize(faces).plane.normal == (q, p)
        found = ss.expand(faces)
        assert found.certain > 0
        assert found.steps[: found.certain] == ss.expand((q, p)).steps[: found.certain]
    upper = sage.words.UpperMechanicalWord(sage.QQ(3) / 8)[:20]
    assert from_word(upper) == from_word(ss.Plane((5, 3)).word(20, start=1))
    quotients = [2, 1, 3, 4, 1, 2]
    endless = sage.words.CharacteristicSturmianWord(
        itertools.chain([0, 3], itertools.cycle(quotients[1:]))
    )
    found = ss.expand(from_word(endless[:3000]))
    assert found.certain >= 6 and [step.a for step in found.steps[:6]] == quotients
    assert from_word(sage.Word("aba", alphabet="ba")) == from_word("212")
    assert ss.Morphism(sage.WordMorphism("0->01,1->0"))(sage.Word("01")) == (0, 1, 0)
    with pytest.raises(ValueError, match="pass a prefix"):
        from_word(endless)
    for wrong in (ss.expand, ss.recognize, ss.FaceSet):
        with pytest.raises(TypeError, match="from_word"):
            wrong(endless)


def test_a_word_takes_no_more_memory_than_its_check_assumes(monkeypatch):
    """Its letters are decided exactly, a block at a time. Small blocks let a small word show it."""
    monkeypatch.setattr("stepsurf.surfaces.words_and_heights._BLOCK", 1 << 10)
    tracemalloc.start()
    ss.Plane((1e-30, 1, 1)).word((175, 175))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24 * 175 * 175


@pytest.mark.parametrize("intercept", [2**64, -(10**30) - 1])
def test_a_far_periodic_surface_has_its_word_and_runs(intercept):
    plane = ss.Plane((0, 1, 1), intercept)
    assert (plane.periodic(2).word((3, 3)) == plane.word((3, 3))).all()
    near, far = (ss.Plane((3, 1, 2), x).periodic(2) for x in (intercept % 6, intercept))
    assert far == ss.Plane((3, 1, 2), intercept).periodic(3)
    near, far, start = near.shuffled(9, 1), far.shuffled(9, 1), (intercept // 6,) * 2
    assert (near.word((9, 9)) == far.word((9, 9))).all()
    assert near.run_lengths(2, 1) == far.run_lengths(2, 1)
    if intercept > 0:
        assert (near.heights((9, 9)) + start[0] == far.heights((9, 9), start)).all()


def test_a_large_array_is_made_in_pieces(monkeypatch):
    plane, arguments = ss.Plane((3, "pi", 2, 1)), ((5, 1, 9), (-4, 7, 0))
    surfaces = [
        plane,
        plane.flipped([(0, 0, 0, 0)]),
        ss.Plane((3, 1, 2, 1)).periodic(2).shuffled(9, 1),
    ]
    whole = [(x.word(*arguments), x.heights(*arguments)) for x in surfaces]
    monkeypatch.setattr("stepsurf.surfaces.base._MOST_ENTRIES", 7)
    assert np.array_equal([(x.word(*arguments), x.heights(*arguments)) for x in surfaces], whole)
