"""What a camera and a reader make of a page's boxes: bends, noise, and missed and merged words."""

import math
from dataclasses import replace

import numpy as np

from ocr_tf.geometry import box_quads
from ocr_tf.synth.layouts.canvas import Canvas
from ocr_tf.synth.rng import Rng
from word_graph.page import ROLES, UNKNOWN, Labels, WordPage
from word_graph.spelling import extents, facts

_EM = 20
"""In pixels."""
_MOST_WORDS = 1800
_LABELS = "lines", "blocks", "roles", "cells", "in_head"
_LIFTS = {"_": -0.4, ".": -0.3, ",": -0.3, "*": 0.3, "'": 0.3}
_SPECKS = (".", "-", "i", "|", "1", ":", "e", "'", "~", "a", "II", "•", "Ae", "o")


def drawn(canvas: Canvas) -> tuple[WordPage, Labels]:
    """The canvas as a perfect reader would see it."""
    rng, words = canvas.rng, np.array(canvas.words)
    left, right, baseline, size, weight, shade, turned = words.T[:7]
    lines, blocks, roles, *cell, in_head = words.T[7:].astype(int)
    rise, hang = extents(facts(canvas.texts))
    if rng.chance(0.12):  # The font's boxes, as some PDFs and detectors give them.
        rise, hang = np.full_like(rise, rng.uniform(0.72, 0.9)), np.full_like(hang, rng.uniform(0.1, 0.25))
    else:
        rise = np.where(rise < 0.6, rng.uniform(0.42, 0.62), rise * rng.uniform(0.94, 1.08))
    bearing = np.minimum(size * rng.uniform(0, 0.09), (right - left) / 4)
    for number in np.flatnonzero(
        [not (text[0].isalnum() or text[-1].isalnum()) and len(text) < 3 for text in canvas.texts]
    ):
        # A lone sign's box lies as high or low as its ink, or is as tall as a letter.
        lift = _LIFTS.get(canvas.texts[number][0], 0) * rng.uniform(0.4, 1.1)
        rise[number], hang[number] = rng.uniform(0.4, 0.75) + lift, rng.uniform(-0.15, 0.1) - lift
    top = baseline - np.where(turned, abs(turned), rise * size)
    boxes = np.stack([left + bearing, top, right - bearing, baseline + hang * size * (turned == 0)], 1)

    margins = [rng.log_uniform(0.3, 8) for _ in range(4)]
    bounds = np.append(boxes[:, :2].min(0) - margins[:2], boxes[:, 2:].max(0) + margins[2:])
    if canvas.size and rng.chance(0.85):
        bounds = np.append(np.minimum(bounds[:2], 0), np.maximum(boxes[:, 2:].max(0) + 1, canvas.size))
    if rng.chance(0.12):  # A scan's border, or the paper's edge in a photo.
        canvas.frame(*bounds)
        bounds = bounds + np.array([rng.uniform(0, 12) for _ in range(4)]) * (-1, -1, 1, 1)
    underlined = boxes[[rng.randrange(len(boxes)) for _ in range(rng.choice((0, 0, 0, 2, 8)))]]
    for a, b, c, d, share in canvas.pictures:  # A picture has straight edges too.
        for _ in range(
            min(int(share * (c - a) * (d - b) * rng.choice((0, 0.05, 0.3))), 60) if d - b > 3 else 0
        ):
            x, y, length = rng.uniform(a, c), rng.uniform(b, d), rng.log_uniform(1.2, 12)
            canvas.rules.append(rng.choice(((x, y, min(x + length, c), y), (x, y, x, min(y + length, d)))))
    rules = np.array(
        canvas.rules + [(a, d + 0.1, c + rng.uniform(0, 6), d + 0.1) for a, _, c, d in underlined]
    ).reshape(-1, 4)
    if rng.chance(0.6):  # Both sides of a rule are seen.
        rules = np.vstack([rules - (half := rng.uniform(0.05, 0.14)), rules + half])
    is_level = rules[:, 1] == rules[:, 3]
    ink = [np.zeros((0, 2))]
    for a, b, c, d, share in canvas.pictures:
        lattice = np.stack(np.meshgrid(np.arange(a, c, 0.5), np.arange(b, d, 0.5)), 2).reshape(-1, 2)
        ink.append(lattice[_generator(rng).random(len(lattice)) < share])
    # Large type is seldom as heavy as the same face enlarged.
    tones = np.stack([weight + np.log(size) * rng.uniform(0.5, 1), 1 + shade], 1)
    marks = _points(rules[is_level]), _points(rules[~is_level]), np.concatenate(ink)
    page = WordPage(
        canvas.texts,
        box_quads(boxes) * _EM,
        np.sign(turned),
        bounds * _EM,
        tones,
        *(each * _EM for each in marks),
    )
    return page, Labels(lines, blocks, roles, np.stack(cell, 1), in_head)


def _points(rules: np.ndarray) -> np.ndarray:
    counts = (3 * abs(rules[:, 2:] - rules[:, :2]).sum(1)).astype(int) + 2
    owners = np.repeat(np.arange(len(rules)), counts)
    shares = (np.arange(counts.sum()) - (counts.cumsum() - counts)[owners]) / (counts[owners] - 1)
    return rules[owners, :2] + shares[:, None] * (rules[owners, 2:] - rules[owners, :2])


def _generator(rng: Rng) -> np.random.Generator:
    return np.random.default_rng(rng.getrandbits(32))


def as_read(page: WordPage, labels: Labels, rng: Rng, blindness: float = 0.3) -> tuple[WordPage, Labels]:
    """`blindness` is the chance that it comes without its image. A large page is cut down to a part."""
    noise, harshness = _generator(rng), rng.choice((0, 0.3, 0.6, 1, 1, 1.4, 2))
    em = float(np.median(page.quads[:, 3, 1] - page.quads[:, 0, 1]).clip(1)) / 0.8
    page, labels = _merged(
        *_kept(
            page,
            labels,
            _window(page, rng) & (noise.random(len(page.texts)) >= 0.012 * harshness**2 * rng.random()),
        ),
        rng,
        harshness,
    )
    page, labels = _with_specks(page, labels, rng, em, rng.choice((0, 0, 0, 1, 2, 8)) if harshness else 0)

    heights = np.minimum(page.quads[:, 3, 1] - page.quads[:, 0, 1], 2 * em)[:, None]
    offsets = (
        noise.normal(0, 0.05 * harshness, (len(heights), 4))
        + rng.uniform(0, 0.13) * min(harshness, 1) * np.array([-1, -1, 1, 1])
    ) * heights
    quads = page.quads + box_quads(offsets)
    tilts = noise.normal(0, 0.025 * harshness, (len(heights), 1)) * heights
    quads[..., 1] += tilts * (-1, 1, 1, -1)
    texts = list(page.texts)
    for number in np.flatnonzero(noise.random(len(texts)) < 0.03 * harshness):
        texts[number] = rng.choice((str.swapcase, lambda text: text[:-1] or text, lambda text: text + "."))(
            texts[number]
        )
    page = replace(page, texts=texts, quads=quads)
    page = (
        _as_seen(page, labels, rng, em, harshness)
        if rng.random() > blindness
        else WordPage(texts, quads, page.turned)
    )
    return (_warped(page, rng, em) if harshness else page), labels


def _window(page: WordPage, rng: Rng) -> np.ndarray:
    centres = page.quads.mean(1)
    distances = abs(centres - centres[rng.randrange(len(centres))]).max(1)
    return distances <= np.sort(distances)[:_MOST_WORDS][-1]


def _kept(page: WordPage, labels: Labels, wanted: np.ndarray) -> tuple[WordPage, Labels]:
    """`wanted` is a mask, or the numbers of the words."""
    numbers = np.flatnonzero(wanted | ~wanted.any()) if wanted.dtype == bool else wanted
    tones = None if page.tones is None else page.tones[numbers]
    return (
        replace(
            page,
            texts=[page.texts[n] for n in numbers.tolist()],
            quads=page.quads[numbers],
            turned=page.turned[numbers],
            tones=tones,
        ),
        replace(labels, **{name: getattr(labels, name)[numbers] for name in _LABELS}),
    )


def _merged(page: WordPage, labels: Labels, rng: Rng, harshness: float) -> tuple[WordPage, Labels]:
    """Some spaces are lost, and square characters have none."""
    quads, texts = page.quads.copy(), list(page.texts)
    gaps = (quads[1:, 0, 0] - quads[:-1, 1, 0]) / (quads[1:, 3, 1] - quads[1:, 0, 1]).clip(1)
    is_square = np.array([text[0] > "\u3000" for text in texts])
    chances = np.where(is_square[1:] | is_square[:-1], rng.uniform(0.8, 1), 0.012 * harshness)
    is_close = (
        (abs(gaps) < 0.6)
        & (np.diff(labels.lines) == 0)
        & (labels.lines[1:] >= 0)
        & ~np.diff(labels.cells, axis=0).any(1)
        & (page.turned[1:] == 0)
        & (page.turned[:-1] == 0)
    )
    joins = np.append(False, is_close & (_generator(rng).random(len(gaps)) < chances))
    for number in np.flatnonzero(joins)[::-1]:
        texts[number - 1] += texts[number]
        first, second = quads[number - 1 : number + 1]
        first[1:3, 0], first[:2, 1], first[2:, 1] = (
            second[1, 0],
            min(first[0, 1], second[0, 1]),
            max(first[2, 1], second[2, 1]),
        )
    return _kept(replace(page, texts=texts, quads=quads), labels, ~joins)


def _with_specks(page: WordPage, labels: Labels, rng: Rng, em: float, count: int) -> tuple[WordPage, Labels]:
    """Dirt that was read as a word. Nothing is known of where it belongs."""
    low, high, known = page.quads.min((0, 1)) - 2 * em, page.quads.max((0, 1)) + 2 * em, len(page.texts)
    page, labels = _kept(
        page, labels, np.append(np.arange(known), np.zeros(count := min(count, known // 15), int))
    )
    corners = _generator(rng).uniform(low, high, (count, 2))
    page.quads[known:], page.turned[known:] = (
        box_quads(np.hstack([corners, corners + em * _generator(rng).uniform(0.3, 1.1, (count, 2))])),
        False,
    )
    for name in _LABELS:
        getattr(labels, name)[known:] = UNKNOWN
    return replace(page, texts=[*page.texts[:known], *rng.choices(_SPECKS, k=count)]), labels


def _as_seen(page: WordPage, labels: Labels, rng: Rng, em: float, harshness: float) -> WordPage:
    """Faint rules are lost in stretches, and tones are measured roughly."""
    if page.bounds is None:
        return page
    noise, count = _generator(rng), len(page.texts)
    tones = page.tones
    if tones is None:  # Of a page that is known by its boxes alone.
        tones = np.stack([(labels.roles == ROLES.index("heading")) * rng.uniform(0, 0.6), np.ones(count)], 1)
    shortness = np.array([1 + 1.5 / len(text) for text in page.texts])
    light = np.sin(page.quads[:, 0] @ noise.normal(0, 0.04 / em, 2)) * rng.choice((0, 0, 0, 0, 0.02, 0.15))
    strokes = (
        tones[:, 0] * rng.uniform(0.5, 1.1)
        + noise.normal(0, rng.uniform(0.03, 0.12), count) * shortness
        + 1.5 * light
    )
    strokes += 0.4 * (noise.random(count) < rng.choice((0, 0, 0.03)))
    paper = tones[:, 1] + light + noise.normal(0, rng.choice((0, 0, 0.006)), count)
    tones = np.stack([strokes, paper - (noise.random(count) < rng.choice((0, 0, 0.03)))], 1)

    loss, way = rng.choice((-2, -2, -2, -2, -0.8, 0, 2)) if harshness else -2, noise.normal(0, 0.3 / em, 2)
    across, down = (points[np.sin(points @ way) > loss] for points in (page.across, page.down))
    lost = [points[np.sin(points @ way) <= loss][::3] for points in (page.across, page.down)] * rng.chance(
        0.5
    )
    dirt = noise.uniform(
        page.bounds[:2], page.bounds[2:], (int(rng.choice((0, 0, 0.05, 0.5)) * harshness * count), 2)
    )
    return replace(page, tones=tones, across=across, down=down, ink=np.concatenate([page.ink, dirt, *lost]))


def _warped(page: WordPage, rng: Rng, em: float) -> WordPage:
    low, high = page.quads.min((0, 1)), page.quads.max((0, 1))
    middle, size = (low + high) / 2, max((high - low).max(), 25 * em)
    is_photo, noise = rng.chance(0.25), _generator(rng)
    angle = math.radians(rng.gauss(0, 1.2 if is_photo else 0.25))
    pose = np.array(
        [
            [math.cos(angle), math.sin(angle)],
            [-math.sin(angle) + rng.gauss(0, 0.04) * is_photo, math.cos(angle)],
        ]
    )
    horizon = noise.normal(0, 0.12, 2).clip(-0.3, 0.3) * is_photo
    waves = [
        (noise.normal(0, (scale, scale / 2)), rng.uniform(0, 7), noise.normal(0, (0.02, 0.06)) / scale)
        for scale in (3, 5, 11)[: rng.randint(0, 3) * is_photo]
    ]

    def moved(points: np.ndarray) -> np.ndarray:
        places = (points - middle) / size
        places = places + sum(np.sin(places @ way + phase)[..., None] * swing for way, phase, swing in waves)
        return (places / (1 + places @ horizon).clip(0.4)[..., None]) @ pose * size + middle

    return replace(
        page, quads=moved(page.quads), across=moved(page.across), down=moved(page.down), ink=moved(page.ink)
    )
