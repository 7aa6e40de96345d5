"""The same plant in each peer. Each function gives yearly totals, to be checked against ours."""

import numpy as np
import pandas as pd
from workload import DIESEL, LOSS, MIN_SOC, TURBINE_KW, Series


def run_microgrids(series: Series, design: np.ndarray, recorded: bool = False) -> dict[str, float]:
    """One design with its costs and, if `recorded`, with its trajectories."""
    import microgrids as mg

    pv_kw, turbines, battery_kwh, diesel_kw = design
    grid = mg.Microgrid(
        mg.Project(25, 0.05, 1.0),
        series.load,
        mg.DispatchableGenerator(
            diesel_kw, DIESEL.fuel_intercept, DIESEL.fuel_slope, 1.0, 500, 0.02, 15_000
        ),
        mg.Battery(battery_kwh, 400, 10, 12, 6000, loss_factor=LOSS, SoC_min=MIN_SOC, SoC_ini=1.0),
        {
            "pv": mg.Photovoltaic(pv_kw, series.pv, 1500, 20, 25, derating_factor=1.0),
            "wind": mg.WindPower(turbines * TURBINE_KW, series.wind, 4000, 100, 20),
        },
    )
    stats, costs = mg.simulate(grid, mg.TrajRecorder() if recorded else None)
    return {"fuel_l": stats.gen_fuel, "unmet_kwh": stats.shed_energy, "lcoe": costs.lcoe}


def run_helionyx(series: Series, designs: np.ndarray) -> dict[str, np.ndarray]:
    """Its dispatch kernel alone, on one thread. Its generator takes the whole net load."""
    import numba
    from helionyx.core.engine import dispatch as hx

    numba.set_num_threads(1)
    settings = np.zeros(hx.N_PRM)
    settings[[hx.P_ETA_C, hx.P_ETA_D, hx.P_SOC_MIN, hx.P_SOC0]] = (
        1 - LOSS,
        1 / (1 + LOSS),
        MIN_SOC,
        1,
    )
    settings[[hx.P_F0, hx.P_F1]] = DIESEL.fuel_intercept, DIESEL.fuel_slope
    zeros, never = np.zeros(len(series.load), dtype=np.int64), np.zeros(1, dtype=bool)
    inputs = hx.SystemInputs(
        load=series.load,
        pv_unit=series.pv,
        wind_unit=series.wind * TURBINE_KW,
        available=zeros.astype(np.int8),
        period=zeros,
        month=np.arange(len(zeros)) * 12 // len(zeros),
        discharge_mask=never,
        charge_mask=never,
        params=settings,
        flags=np.zeros(hx.N_FLG, dtype=np.int64),
        n_periods=1,
    )
    pv_kw, turbines, battery_kwh, diesel_kw = designs.T
    totals = hx.simulate_batch(inputs, pv_kw, turbines, battery_kwh, battery_kwh, diesel_kw).agg
    return {"fuel_l": totals[:, hx.A_FUEL], "unmet_kwh": totals[:, hx.A_UNS]}


def run_vessim(series: Series) -> dict[str, float]:
    """Every step recorded. It has no diesel and no losses, so a grid connection stands in."""
    import vessim as vs

    def trace(kw: np.ndarray) -> vs.Trace:
        return vs.Trace(pd.Series(np.append(kw, 0) * 1000, index=np.arange(len(kw) + 1) * 3600))

    clock = vs.Environment(sim_start="2001-01-01", step_size=3600)
    clock.add_microgrid(
        name="site",
        actors=[
            vs.Consumer("load", signal=trace(series.load)),
            vs.Producer("pv", signal=trace(200 * series.pv)),
            vs.Producer("wind", signal=trace(2 * TURBINE_KW * series.wind)),
        ],
        dispatchables=[
            vs.SimpleBattery("battery", capacity=500e3, initial_soc=1, min_soc=MIN_SOC),
            vs.GridConnection(),
        ],
    )
    recorder = clock.add_controller(vs.Recorder())
    clock.run(until=len(series.load) * 3600)
    totals = recorder.metrics["microgrids"]["site"]
    return {"generator_kwh": totals["grid_import"] / 1000, "dump_kwh": totals["grid_export"] / 1000}
