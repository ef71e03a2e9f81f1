import numpy as np

from shm.traffic.records import load_histogram


def test_a_load_on_an_edge_is_in_the_bin_below():
    edges_kn, axles = load_histogram(np.array([190.5, 200, 200.01, 225, 230]))
    assert edges_kn.tolist() == [190, 200, 210, 220, 230]
    assert axles.tolist() == [2, 1, 0, 2]


def test_no_loads_give_no_bins():
    edges_kn, axles = load_histogram(np.array([]))
    assert (edges_kn.tolist(), axles.tolist()) == ([0], [])
