import itertools
from contextlib import closing

import numpy as np
import pytest

from ocr_tf import InputError
from ocr_tf.geometry import box_quads
from ocr_tf.samples import Region
from ocr_tf.synth import Synthesiser
from ocr_tf.synth.saving import save_sample
from ocr_tf.training.data.boxes import split_into_words
from ocr_tf.training.data.crop_feed import CropFeed
from ocr_tf.training.data.loader import stream
from ocr_tf.training.data.sources import Sources, TrainingData
from ocr_tf.training.data.tile_feed import TileFeed
from ocr_tf.training.recipe import load_recipe, shipped_recipes

HEAD = 'format_version = 1\npart = "recognizer"\n'


@pytest.mark.parametrize("name", shipped_recipes())
def test_shipped_recipes_train_on_no_dev_split(name):
    recipe = load_recipe(name)
    assert recipe.schedule.minutes or recipe.schedule.cpu_minutes or recipe.schedule.steps
    assert not [dataset.path for dataset in recipe.datasets if "dev" in dataset.path]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEAD + "[schedule]\nminuts = 3", "schedule.minuts: no such setting"),
        (HEAD + '[schedule]\nminutes = "3"', "schedule.minutes"),
        (HEAD + "[schedule]\nbatch = 0", "schedule.batch"),
        (HEAD + 'without = ["fog"]', "no augmentation is called 'fog'"),
        (HEAD + "squeeze = 0.2", "squeeze"),
        (HEAD + "seed =\n", "line 3"),
        (HEAD + '[synthetic]\nreplacements = [["(", ""]]', "not a regular expression"),
        ('format_version = 2\npart = "x"', "upgrade ocr-tf"),
        ("format_version = 1", "part"),
        (HEAD + 'extends = "mine.toml"', "extends: no shipped recipe is called 'mine.toml'"),
        (HEAD + "extends = [1]", "extends: no shipped recipe"),
        (HEAD + 'extends = "fine-tune"\nschedule = 3', "schedule"),
        ('extends = "fine-tune"', "format_version"),
    ],
)
def test_a_bad_recipe_is_named_with_its_cause(content, cause, tmp_path):
    (tmp_path / "mine.toml").write_text(content)
    with pytest.raises(InputError, match=rf"mine\.toml: .*{cause}"):
        load_recipe(tmp_path / "mine.toml")


def test_a_recipe_changes_only_what_it_names_of_the_one_it_extends(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'format_version = 1\nextends = "latin-recognizer"\ndatasets = []\n'
        '[schedule]\nsteps = 7\n[synthetic]\ntexts = { "mine.txt" = 1 }\n[network]\ncost = 0.5'
    )
    mine, parent = load_recipe(path), load_recipe("latin-recognizer")
    assert (mine.path, mine.part, mine.squeeze) == (path, "recognizer", parent.squeeze)
    assert mine.schedule == parent.with_budget(None, 7).schedule
    assert mine.network == parent.network | {"cost": 0.5}
    assert mine.synthetic == parent.synthetic.model_copy(update={"texts": {"mine.txt": 1}})
    assert mine.datasets == [] != parent.datasets


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_saved_on_windows(encoding, tmp_path):
    (tmp_path / "mine.toml").write_text(HEAD + "seed = 5\n", encoding, newline="\r\n")
    assert load_recipe(tmp_path / "mine.toml").seed == 5


@pytest.mark.parametrize(("part", "feed"), [("recognizer", CropFeed), ("detector", TileFeed)])
def test_worker_processes_feed_the_same_batches_and_validation_is_held_out(part, feed, tmp_path):
    alphabet = "".join(map(chr, range(32, 127)))
    for seed in range(10):
        save_sample(Synthesiser(alphabet).sample("receipt", seed, width=300, height=200), tmp_path / "set")
    (tmp_path / "r.toml").write_text(
        f'format_version = 1\npart = "{part}"\n[schedule]\nbatch = 2\n[[datasets]]\npath = "set"'
    )
    sources = Sources(load_recipe(tmp_path / "r.toml"), alphabet, tmp_path)
    data = TrainingData(sources)
    assert len({sample.name for sample in data.validation} - {s.name for s in data.datasets[0]}) == 1

    def images(workers):
        with closing(stream(feed(data), feed, sources, workers, start=(3, 9))) as batches:
            return [batch.images.tobytes() for _, batch in itertools.islice(batches, 20)]

    assert images(workers=1) == images(workers=0)


def test_a_damaged_image_is_passed_over(tmp_path, printed, caplog):
    for number in range(8):
        printed(str(number), margin=3).save(tmp_path / f"{number}.png")
        (tmp_path / f"{number}.gt.txt").write_text(str(number))
    (tmp_path / "r.toml").write_text(HEAD + '[synthetic]\nweight = 0\n[[datasets]]\npath = "."')
    data = TrainingData(Sources(load_recipe(tmp_path / "r.toml"), "0123456789", tmp_path))
    damaged = data.datasets[0][0].image
    damaged.write_bytes(damaged.read_bytes()[:50])
    labels = {label for batch in CropFeed(data).round(0) for label in batch.targets.ravel()}
    assert len(labels) == 6
    assert caplog.text.count(damaged.name) == 1


def test_uncased_labels_serve_an_alphabet_without_capitals(tmp_path, printed):
    for number in range(8):
        (image := printed("Total due", margin=3)).save(tmp_path / f"{number}.png")
        right, bottom = image.size
        (tmp_path / f"{number}.txt").write_text(f"0,0,{right},0,{right},{bottom},0,{bottom},TOTAL DUE")
    (tmp_path / "r.toml").write_text(
        HEAD + '[synthetic]\nweight = 0\n[[datasets]]\npath = "."\nreplacements = [["[A-Z]", "a"]]'
    )
    data = TrainingData(Sources(load_recipe(tmp_path / "r.toml"), " a", tmp_path))
    assert not data.datasets[0][0].cased
    assert data.alphabet.decode(abs(CropFeed(data).round(0)[0].targets[0])) == "aaaaa aaa"


def test_held_out_labels_are_respelt_as_their_data_set_is(tmp_path, printed):
    for number in range(40):
        printed("DUE", margin=3).save(tmp_path / f"{number}.png")
    (tmp_path / "gt.txt").write_text("".join(f'{number}.png, "DUE"\n' for number in range(40)))
    (tmp_path / "r.toml").write_text(
        HEAD + '[synthetic]\nweight = 0\n[[datasets]]\npath = "."\nreplacements = [["[A-Z]", "a"]]'
    )
    data = TrainingData(Sources(load_recipe(tmp_path / "r.toml"), " a", tmp_path))
    assert data.validation
    assert data.alphabet.decode(CropFeed(data).validation()[0].targets[0]) == "aaa"


def test_phrases_are_split_at_their_gaps_or_ignored(printed):
    image = np.asarray(printed("TOTAL DUE 12.50", margin=3))
    quad = box_quads(np.array([0, 0, *image.shape[1::-1]]))
    words = split_into_words(image, Region(quad, "TOTAL DUE 12.50"))
    assert [word.text for word in words] == ["TOTAL", "DUE", "12.50"]
    assert all(a.quad[1, 0] + 4 < b.quad[0, 0] for a, b in itertools.pairwise(words))
    assert [word.ignore for word in split_into_words(image, Region(quad, "A MISFIT"))] == [True]
