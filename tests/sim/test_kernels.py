import numba
import numpy as np

from deadhead.sim.kernels import specialised


def test_each_type_and_layout_of_array_gets_its_own_entry_point():
    @numba.njit
    def second(pair):
        return pair[0][1] * pair[1]

    values = np.array([1.5, 2.5, 3.5])
    for array, expected in ((values, 5), (values[::2], 7), (values.astype(np.int64), 4)):
        assert specialised(second, (array, 2))((array, 2)) == expected
