import pytest
from worlds import job, line_world, run, terminal_world

from deadhead.policies.truckload.hierarchical import LocalControl, SerialScheduling

both = pytest.mark.parametrize("kind", [LocalControl, SerialScheduling])


@both
def test_a_node_dispatches_at_once_but_another_nodes_vehicle_comes_with_the_next_plan(kind):
    outcome = run(line_world([job(1, 0, 10), job(13, 20, 0)]), kind(period=4))
    assert outcome.pickup.tolist() == [1, 16 + 10]


@both
def test_a_parked_vehicle_is_called_up_by_the_top_level(kind):
    outcome = run(line_world([job(33, 0, 10)], parking=2, divert_moves=True), kind(period=4))
    assert outcome.pickup == [36 + 20]


@both
def test_the_most_urgent_job_goes_first(kind):
    jobs = [job(0, 0, 10), job(1, 10, 0, due=90), job(2, 10, 20, due=10)]
    assert run(line_world(jobs), kind(period=4)).pickup.tolist() == [0, 30, 10]


@both
@pytest.mark.parametrize(("choice", "pickup"), [("earliest", 4 + 20), ("cheapest", 30)])
def test_the_top_level_takes_the_earliest_vehicle_unless_told_to_take_the_cheapest(
    kind, choice, pickup
):
    jobs = [job(0, 0, 20, earliest=10), job(1, 20, 10)]
    outcome = run(line_world(jobs, vehicles=2), kind(period=4, vehicle_choice=choice))
    assert outcome.pickup[1] == pickup


def test_local_control_fulfils_an_empty_order_with_a_load_that_goes_the_same_way():
    jobs = [job(0, 0, 10), job(1, 20, 0, due=20), job(1, 10, 0, due=80), job(1, 10, 20, due=900)]
    assert run(line_world(jobs), LocalControl(period=4)).pickup.tolist() == [0, 20, 50, 10]


def test_serial_scheduling_follows_the_cheapest_of_its_rules_plans():
    # By urgency the vehicle would drive 10 + 10 empty; in order of release it drives none.
    jobs = [job(0, 0, 10), job(1, 10, 0, due=900), job(2, 0, 20, due=800)]
    assert run(line_world(jobs), SerialScheduling(period=4)).pickup.tolist() == [0, 10, 20]


def test_a_job_that_no_plan_has_yet_waits_its_turn_only_under_serial_scheduling():
    jobs = [job(0, 0, 10), job(1, 10, 0, due=900), job(9, 10, 0, due=10)]
    assert run(line_world(jobs), LocalControl(period=4)).pickup.tolist() == [0, 30, 10]
    assert run(line_world(jobs), SerialScheduling(period=4)).pickup.tolist() == [0, 10, 30]


@pytest.mark.parametrize(("safety_factor", "first"), [(0, 3), (2, 4)])
def test_an_uncertain_duration_makes_a_job_more_urgent(safety_factor, first):
    # Visits to terminal 1 have taken 1.5 and 9.5, and terminal 2 has had none. With the mean
    # alone, job 4 may leave 1.5 later than job 3.
    history = [job(0, 0, 1), job(50, 1, 0), job(100, 0, 1, earliest=200)]
    jobs = [*history, job(101, 0, 2, due=500), job(101, 0, 1, due=497)]
    world = terminal_world(jobs, [(0, 0), (8, 0), (0, 0), (0, 0), (0, 0)])
    outcome = run(world, LocalControl(period=4, safety_factor=safety_factor))
    assert outcome.pickup[3:].argmin() + 3 == first


@both
def test_in_the_plane_a_vehicle_carries_the_job_that_it_was_sent_for(kind):
    # Both jobs start in the zone at 20. The vehicle that arrives first leaves the more urgent one
    # to the other, which is heading for it.
    jobs = [job(1, 16, 0, due=50), job(1, 24, 0, due=40)]
    outcome = run(line_world(jobs, vehicles=2, divert_moves=True), kind(period=100))
    assert outcome.pickup.tolist() == [100 + 16, 100 + 24]
