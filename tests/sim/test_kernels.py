import numba
import numpy as np
from worlds import job, line_world, run

from deadhead.policies import Insert
from deadhead.sim.kernels import bare_kernel, kernel, specialised
from deadhead.sim.truckload import Progress


def test_each_type_and_layout_of_array_gets_its_own_entry_point():
    @numba.njit
    def second(pair):
        return pair[0][1] * pair[1]

    values = np.array([1.5, 2.5, 3.5])
    for array, expected in ((values, 5), (values[::2], 7), (values.astype(np.int64), 4)):
        assert specialised(second, (array, 2))((array, 2)) == expected


def test_a_kernel_can_make_a_progress_from_its_first_five_fields():
    @kernel
    def made():
        return Progress(1, 2.0, 3.0, 4, 5.0)

    assert made() == Progress(1, 2.0, 3.0, 4, 5.0)


@bare_kernel
def vehicle_count(board):
    return len(board.vehicles)


def test_a_bare_kernel_reads_a_board_and_keeps_no_reference_to_it():
    class Counts(Insert):
        def on_job(self, fleet, job):
            before = fleet.board._meminfo.refcount
            assert [vehicle_count(fleet.board) for _ in range(3)] == [2] * 3
            assert fleet.board._meminfo.refcount == before
            super().on_job(fleet, job)

    assert run(line_world([job(0, 1, 2)], vehicles=2), Counts()).delivered.all()
