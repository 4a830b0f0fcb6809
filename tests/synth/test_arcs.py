import string

import numpy as np

from ocr_tf.synth import Augmentation, Synthesiser


def curved_lines(count):
    still = Augmentation.without(["all"])
    synthesiser = Synthesiser(string.ascii_letters + " ", looks={"curved": 1}, augmentation=still)
    lines = (synthesiser.sample("line", seed, height=64) for seed in range(count))
    return [line for line in lines if len(line.characters) > 4]


def test_curved_lines_arch_and_sag():
    def bulge(line):
        middles = np.array([character.quad.mean(0) for character in line.characters])
        return middles[len(middles) // 2, 1] - middles[[0, -1], 1].mean()

    bulges = list(map(bulge, curved_lines(60)))
    assert min(bulges) < -10 and max(bulges) > 10


def test_every_character_of_a_curved_line_is_in_its_crop_and_in_order():
    for line in curved_lines(60):
        quads = np.array([character.quad for character in line.characters])
        assert (quads > -1).all() and (quads < np.add(line.pixels().shape[1::-1], 1)).all()
        assert (np.diff(quads.mean(1)[:, 0]) > 0).all()
