"""Builds a detector and a BiGRU recognizer from nothing, fits them with Keras, and reads with the result.

python examples/keras_toolkit.py DATA OUTPUT IMAGE [--steps N]

DATA holds images with labelled words, such as those of `ocr-tf synth DATA --kind page`.
"""

import argparse

import keras

import crnn
import ocr_tf
import yolo_text
from ocr_tf import networks

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
for name in ("data", "output", "image"):
    parser.add_argument(name)
parser.add_argument("--steps", type=int, default=5000)
parser.add_argument("--batch", type=int, default=16)
parser.add_argument("--augment", action=argparse.BooleanOptionalAction, default=True)
options = parser.parse_args()

keras.utils.set_random_seed(0)
alphabet = networks.alphabet("latin")
detector = yolo_text.build_quick_yolo(channels=(16, 24, 32, 32), blocks=(0, 0, 0), pyramid=(24, 32), head=32)
recognizer = crnn.build_crnn(alphabet.class_count, rnn="gru", channels=(8, 16, 32), blocks=(0, 0), units=24)

for part, network, loss in (
    ("detector", detector, yolo_text.YoloLoss()),
    ("recognizer", recognizer, crnn.CtcLoss(alphabet)),
):
    batches = networks.dataset(options.data, part, like="latin", batch=options.batch, augment=options.augment)
    rate = keras.optimizers.schedules.CosineDecay(1e-2, options.steps)
    network.compile(keras.optimizers.Adam(rate, global_clipnorm=5), loss, jit_compile=False)
    network.fit(
        batches, steps_per_epoch=options.steps, callbacks=[keras.callbacks.TerminateOnNaN()], verbose=2
    )
    networks.save(network, options.output, part, like="latin")

print(ocr_tf.read(options.image, model=options.output).text)
