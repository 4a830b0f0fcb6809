import operator
import os
import signal
from contextlib import closing

import pytest

from ocr_tf import Lexicon
from ocr_tf.options import ReadOptions
from ocr_tf.workers.limits import PageLimits
from ocr_tf.workers.pool import ProcessPool


@pytest.fixture(scope="module")
def pool():
    with closing(ProcessPool(PageLimits())) as pool:
        yield pool


def test_an_error_comes_back_with_its_traceback_and_costs_no_worker(pool):
    worker = pool.call("a", os.getpid)
    with pytest.raises(ZeroDivisionError) as caught:
        pool.call("a", operator.truediv, 1, 0)
    assert "Traceback" in caught.value.__notes__[0]
    assert pool.call("a", os.getpid) == worker != os.getpid()


def test_a_lexicon_travels_with_the_options(pool):
    options = ReadOptions(crop=True, lexicon=Lexicon(["harbour"]))
    crop, lexicon = pool.call("a", operator.attrgetter("crop", "lexicon"), options)
    assert crop and "harbour" in lexicon


def test_a_page_is_looked_at_sooner_the_nearer_it_is_to_a_limit():
    limits = PageLimits(3000, 10)
    assert limits.seconds_to_breach(0, 0) > 10 * limits.seconds_to_breach(0, 2_900_000_000) > 0
    assert limits.seconds_to_breach(9.9, 0) == pytest.approx(0.1)


@pytest.mark.slow
def test_a_worker_that_died_while_idle_is_replaced(pool):
    os.kill(worker := pool.call("a", os.getpid), signal.SIGTERM)
    assert pool.call("a", os.getpid) != worker
