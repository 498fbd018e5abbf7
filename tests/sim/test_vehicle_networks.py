from dataclasses import replace

import numpy as np
import pytest
from worlds import run

from deadhead.runner import simulate
from deadhead.sim import InputError
from deadhead.sim.files.input_file import InputFile
from deadhead.sim.streams import Streams
from deadhead.sim.truckload import Policy
from deadhead.sim.truckload.scenarios.vehicle_networks import Ols, RandomNetwork

# A one-way triangle of A, X and B, with the parking off A.
FILES = {
    "sites": "name,kind,x_m,y_m\nX,crossing,5,5\nP,parking,0,9\nA,terminal,0,0\nB,terminal,9,0\n",
    "roads": "from,to,length_m,one_way\nA,X,360,yes\nX,B,720,yes\nB,A,1440,yes\nA,P,1800,no\n",
    "flows": "from,to,share\nA,B,1\n",
}


@pytest.fixture
def own_network(tmp_path):
    def make(encoding="utf-8", **texts):
        for name, text in (FILES | texts).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding=encoding)
        files = {name: InputFile.read(tmp_path / f"{name}.csv") for name in FILES}
        return Ols(vehicles=1, warmup_days=0, days=0.01, **files)

    return make


def world(scenario, replication=0):
    return scenario.world(Streams(0, replication))


def test_travel_follows_the_shortest_path_and_respects_one_way_roads(own_network):
    class Asking(Policy):
        def on_job(self, fleet, job):
            self.times = [fleet.travel_time(*pair) for pair in [(0, 1), (1, 0), (1, 2), (2, 1)]]
            fleet.assign(job, fleet.vehicles[0])

    outcome = run(world(own_network()), policy := Asking())
    assert policy.times == [1 + 2, 4, 4 + 5, 5 + 1 + 2]
    assert set(outcome.world.jobs["length"]) == {1080}


def test_a_diverted_vehicle_drives_on_to_the_next_site_before_it_turns(own_network):
    class Recalling(Policy):
        def start(self, fleet):
            fleet.move(fleet.vehicles[0], 1)

        def on_job(self, fleet, job):
            self.position = fleet.vehicles[0].place, fleet.vehicles[0].time
            fleet.assign(job, fleet.vehicles[0])

    whole = world(own_network())
    jobs = whole.jobs[:1].copy()
    jobs["announced"] = jobs["earliest_pickup"] = 5.5  # it is between A and X
    outcome = run(replace(whole, jobs=jobs), policy := Recalling())
    assert policy.position == (3, 5 + 1)
    assert outcome.pickup == [6 + 2 + 4]


def test_a_network_saved_by_a_spreadsheet_reads_the_same(own_network):
    roads = (
        "Roads\n\nLength (m);From;To;One way\n360,0;a;x;Yes\n720;x ;b;TRUE\n1440;b;a;1\n1800;a;p;\n"
    )
    saved, clean = own_network("utf-16", roads=roads), own_network()
    assert (world(saved).space.shortest == world(clean).space.shortest).all()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("roads", "720", "-720", "line 3: length_m is '-720', but the road from X to B must be"),
        ("roads", "720", "", "line 3: length_m is empty, but must be a number"),
        ("roads", "A,P,1800,no\n", "", "P cannot be reached from A"),
        ("roads", "1800,no", "1800,yes", "no road leads back from P to A"),
        ("roads", "X,B", "X,C", "line 3: to is 'C', which is not a site"),
        ("roads", "X,B", "X,X", "line 3: to is 'X', but a road must lead to another site"),
        ("roads", "1800,no", "1800,both", "line 5: one_way is 'both', but must be yes or no"),
        ("roads", "length_m", "km", "line 1: there is no column length_m"),
        ("roads", "one_way", "one_wy", "one_wy is not a known column. Did you mean one_way"),
        ("sites", "B,", "a,", "line 5: a has the name of the site on line 4"),
        ("sites", "9,0", "0,0", "line 5: B has the coordinates of the site on line 4"),
        ("sites", "crossing", "bridge", "line 2: kind is 'bridge', but must be terminal"),
        ("sites", "crossing", "parking", "2 sites of kind parking, but must have one"),
        ("sites", "B,terminal", "B,crossing", "must have at least two"),
        ("flows", "A,B", "A,P", "line 2: to is 'P', which is neither a terminal nor an area"),
        ("flows", "A,B", "A,A", "line 2: to is 'A', but a job must end at another terminal"),
        ("flows", ",1", ",-1", "line 2: share is '-1'"),
        ("flows", ",1", ",0", "every share is 0"),
        ("flows", ",1\n", ",1\na,b,2\n", "line 3: this flow is already on line 2"),
    ],
)
def test_a_bad_network_is_refused_naming_the_fault(own_network, file, old, new, message):
    with pytest.raises(InputError, match=f"{file}.csv.*{message}"):
        own_network(**{file: FILES[file].replace(old, new)})


def test_highly_dynamic_demand_on_a_network_without_the_papers_areas_needs_flows(own_network):
    with pytest.raises(InputError, match="flows must be given"):
        replace(own_network(), flows=None, demand="highly_dynamic")


@pytest.mark.parametrize(
    "setting",
    ["nodes=1", "amplitude_s=90", "dock_distances_m=[]", "terminal_capacity=0", "smoothing=2"],
)
def test_a_bad_setting_is_refused_naming_its_key(setting):
    with pytest.raises(InputError, match=rf"scenario\.{setting.partition('=')[0]} must"):
        simulate("scenario=random_network", f"scenario.{setting}")


def test_highly_dynamic_demand_has_the_flows_of_table_2_and_three_windows():
    made = world(Ols(demand="highly_dynamic", days=20))
    origins, destinations = (np.maximum(0, made.jobs[end] - 7) for end in ("origin", "destination"))
    shares = 100 * np.bincount(3 * origins + destinations, minlength=9) / len(made.jobs)
    assert shares == pytest.approx([0, 26, 10, 40, 0, 4, 8, 12, 0], abs=0.8)
    assert set((made.jobs["due"] - made.jobs["announced"]).round(6)) == {30, 60, 90}
    assert len(made.jobs) / 21 == pytest.approx(1800, rel=0.02)
    assert len(made.starts) == 22


def test_the_time_between_jobs_follows_a_sine_of_half_a_day():
    announced = world(RandomNetwork(amplitude_s=30, days=99)).jobs["announced"]
    counts = np.bincount((announced % 720 // 60).astype(int))
    minutes = np.arange(720).reshape(12, 60) + 0.5
    expected = 200 * (60 / (90 + 30 * np.sin(2 * np.pi * minutes / 720))).sum(axis=1)
    assert counts == pytest.approx(expected, rel=0.04)


def test_advance_notice_moves_the_whole_window():
    jobs = world(RandomNetwork(advance_notice_min=9, days=0.1)).jobs
    assert jobs["earliest_pickup"] - jobs["announced"] == pytest.approx(9)
    assert jobs["due"] - jobs["earliest_pickup"] == pytest.approx(60)


def test_each_replication_has_its_own_random_network_round_the_same_parking():
    first, second = (world(RandomNetwork(days=0.1), number) for number in (0, 1))
    assert not np.isin(first.space.points[:20, 0], second.space.points[:20, 0]).any()
    assert second.space.points[second.rules.parking].tolist() == [5000, 5000, 0]


def test_the_reconstruction_has_the_shortest_and_longest_job_times_of_the_paper():
    outcome = simulate("scenario=ols")._outcome
    jobs, times = outcome.world.jobs, outcome.delivery - outcome.pickup
    t1_to_t2 = times[(jobs["origin"] == 0) & (jobs["destination"] == 1)]
    vba_to_t6 = times[(jobs["origin"] == 9) & (jobs["destination"] == 5)]
    assert (t1_to_t2.mean(), vba_to_t6.mean()) == pytest.approx((5, 25), rel=0.05)
    assert 60 * t1_to_t2.std() == pytest.approx(40, rel=0.2)
