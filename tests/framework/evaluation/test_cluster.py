"""A real scheduler and two worker processes, on loopback."""

import json
import subprocess
import sys
import textwrap

import pytest
from small_study import skerry, write_study

from skerry.framework import InputError, size
from skerry.framework.planning import sensitivity
from skerry.framework.sizing.running import drive

distributed = pytest.importorskip("distributed")

WORKER = """
import asyncio, sys, distributed
async def main():
    async with distributed.Worker(
        sys.argv[1], name=sys.argv[2], nthreads=1, host="127.0.0.1", dashboard=False,
        dashboard_address="127.0.0.1:0", local_directory=".", memory_limit=0,
    ) as worker:
        await worker.finished()
asyncio.run(main())
"""


class Cluster:
    """Its workers run in a folder of their own, where they see none of the client's files."""

    def __init__(self, client, folder):
        self.client, self.folder, self.workers = client, folder, {}
        self.address = client.scheduler.address

    def start(self, name):
        command = [sys.executable, "-c", WORKER, self.address, name]
        self.workers[name] = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)

    def kill(self, name):
        self.workers[name].kill()
        self.workers.pop(name).wait()

    def tasks_done(self):
        """By worker's name."""
        done = self.client.run(
            lambda dask_worker: (dask_worker.name, dask_worker.state.executed_count)
        )
        return dict(done.values())


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **options
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        cluster = Cluster(client, tmp_path_factory.mktemp("workers"))
        try:
            cluster.start("a")
            cluster.start("b")
            client.wait_for_workers(2, timeout=120)
            yield cluster
        finally:
            for name in list(cluster.workers):
                cluster.kill(name)


def test_sensitivity_with_risk_gives_the_local_answer(cluster, problem_of):
    problem = problem_of({"load.hourly_variability": 0.2}, risk={"seeds": 2, "objective": "worst"})
    values, before = {"diesel.fuel_price": [0.1, 2]}, cluster.tasks_done()
    there = sensitivity(problem, values, client=cluster.client)
    assert there.to_dict() == sensitivity(problem, values).to_dict()
    assert sum(cluster.tasks_done().values()) >= sum(before.values()) + 2


def test_the_series_go_once_and_nothing_is_left_behind(cluster, problem_of, monkeypatch):
    def parcels(dask_worker):
        plugins = dask_worker.plugins.items()
        return [(name, id(plugin)) for name, plugin in plugins if name.startswith("skerry/")]

    monkeypatch.setattr(drive, "CHUNK", 64)
    client, seen = cluster.client, []
    client.register_plugin(distributed.WorkerPlugin(), name="skerry/a-client-that-was-killed/0")
    size(problem_of(), client=client, progress=lambda *_: seen.append(client.run(parcels)))
    assert seen == [seen[0]] * 3 and [len(held) for held in seen[0].values()] == [1, 1]
    assert list(client.run(parcels).values()) == [[], []]


def test_the_command_line_takes_a_scheduler(cluster, tmp_path):
    path, before = write_study(tmp_path), cluster.tasks_done()
    there = skerry("size", path, "--json", "--scheduler", cluster.address, "--set=base_case=false")
    assert there.json == skerry("size", path, "--json", "--set=base_case=false").json
    assert cluster.tasks_done() != before


SCRIPT = """
    import json, sys
    import attrs
    from helper import Tired
    from skerry.components import Load, ProfileSource, WindTurbine
    from skerry.framework import Cost, Plant, Problem, Site, register, registry, size
    from skerry.strategies import LoadFollowing

    DAWN = 6

    @register("quiet")
    @attrs.define
    class Quiet(LoadFollowing):
        def dispatch(self, bus, dt):
            if bus.hour >= DAWN:
                super().dispatch(bus, dt)

    (Thirsty,) = registry.load_plugin("plugin.py")
    plant = Plant({
        "load": Load(file="load.csv"),
        "wind": WindTurbine(rated_kw=10, curve=[(0, 0), (10, 10)], cost=Cost(capital=900)),
        "battery": Tired(capacity_kwh=1, cost=Cost(capital=300)),
        "diesel": Thirsty(rated_kw=30),
    })
    vary = {
        "wind.curve": ["small.csv", "large.csv"],
        "strategy.type": ["quiet", "load_following"],
        "battery.capacity_kwh": {"min": 0, "max": 200},
    }
    site = Site(weather="wind.csv", timezone=0, wind_height_m=10)
    problem = Problem(plant, site, vary=vary, require={"lpsp": {"max": 0.1}}, engine="compiled")
    there, here = (size(problem, evaluations=300, client=c) for c in (sys.argv[1], None))
    print(json.dumps([there.to_dict(), here.to_dict(), there.designs.equals(here.designs)]))
"""

FILES = {
    "script.py": SCRIPT,
    "helper.py": """
        import attrs
        from skerry.components import Battery

        @attrs.define
        class Tired(Battery):
            def max_discharge_kw(self, dt):
                return 0.5 * super().max_discharge_kw(dt)
    """,
    "plugin.py": """
        from skerry.components import Diesel

        class Thirsty(Diesel):
            def fuel_l_per_h(self, power_kw):
                return 1 + 0.4 * power_kw
    """,
    "load.csv": "load_kw\n" + "".join(f"{20 + n % 7}\n" for n in range(48)),
    "wind.csv": "wind_speed\n" + "".join(f"{3 + n % 9}\n" for n in range(48)),
    "small.csv": "wind speed (m/s),power (kW)\n0,0\n5,2\n12,9\n25,9\n",
    "large.csv": "wind speed (m/s),power (kW)\n0,0\n5,6\n12,14\n25,14\n",
}


def test_a_script_with_files_and_classes_that_workers_lack_stays_compiled(cluster, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(textwrap.dedent(text))
    # Compiled under another name, so that a worker could not find its source on the disk.
    run = (
        "import linecache; text = open('script.py').read();"
        "linecache.cache['cell'] = (0, None, text.splitlines(True), 'cell');"
        "exec(compile(text, 'cell', 'exec'))"
    )
    command = [sys.executable, "-c", run, cluster.address]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    there, here, same_designs = json.loads(done.stdout)
    assert there == here and same_designs and there["engine"] == "compiled"


def test_a_worker_is_killed_part_way_and_another_joins(cluster, problem_of, monkeypatch):
    monkeypatch.setattr(drive, "CHUNK", 1000)
    problem = problem_of(vary={"pv.rated_kw": {"min": 0, "max": 200, "step": 0.01}})
    client, perform, rounds = cluster.client, cluster.client.gather, []

    def gather(futures):
        rounds.append(futures)
        if len(rounds) == 4:  # with this round's tasks dealt out
            cluster.kill("a")
            cluster.start("c")
        if len(rounds) == 7:  # and now no worker is left that had the series
            client.wait_for_workers(2, timeout=120)
            cluster.kill("b")
        return perform(futures)

    monkeypatch.setattr(client, "gather", gather)
    there, here = size(problem, client=cluster.client), size(problem)
    assert there.to_dict() == here.to_dict() and there.designs.equals(here.designs)
    assert len(rounds[0]) == 2 and cluster.tasks_done().keys() == {"c"}


def test_when_every_worker_leaves_the_search_stops_and_can_be_resumed(
    cluster, problem_of, monkeypatch, tmp_path, caplog
):
    def dismiss(done, planned):
        for name in list(cluster.workers):
            cluster.kill(name)

    monkeypatch.setattr(drive, "CHUNK", 64)
    monkeypatch.setattr("skerry.framework.evaluation.remote.cluster.WAIT_FOR_WORKERS_S", 0.3)
    monkeypatch.setattr("skerry.framework.evaluation.remote.cluster.LOOK_EVERY_S", 0.05)
    path = tmp_path / "checkpoint.zip"
    part = size(problem_of(), client=cluster.client, checkpoint=path, progress=dismiss)
    assert (part.interrupted, part.evaluations) == (True, 64)
    assert "cluster_lost" in [note.code for note in part.notes]
    assert "Every worker has left" in caplog.text
    assert size(problem_of(), checkpoint=path, resume=True).best == size(problem_of()).best


def test_bad_clients(problem_of):
    with pytest.raises(InputError, match="client: must be a Dask Client"):
        size(problem_of(), client=8786)
    with pytest.raises(InputError, match="scheduler: cannot connect to ''"):
        size(problem_of(), client="")


def test_without_dask_the_cure_is_given(problem_of, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "skerry.framework.evaluation.remote.cluster", raising=False)
    with pytest.raises(InputError, match=r"pip install distributed"):
        size(problem_of(), client="")
