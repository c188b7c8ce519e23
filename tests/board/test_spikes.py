from hypothesis import given
from hypothesis import strategies as st

from simbench.board.spikes import SpikeFilter

CALM = [100] * 8


def filtered(counts):
    spikes = SpikeFilter()
    return [sample for count in counts for sample in spikes.feed(count, 0)]


def test_a_lone_spike_counts_as_lost():
    assert filtered([*CALM, 612, 101])[-2:] == [(100, 0), (101, 1)]


def test_a_step_and_steady_hum_pass_unchanged():
    for counts in ([*CALM, 1023, 1023, 1023], [100, 140] * 20):
        assert filtered(counts) == [(count, 0) for count in counts]


@given(st.lists(st.sampled_from([100, 100, 100, 101, 500, 1023])))
def test_the_sample_count_stays_a_clock(counts):
    counts = [*counts, 7, 7]
    assert sum(1 + lost for _, lost in filtered(counts)) == len(counts)
