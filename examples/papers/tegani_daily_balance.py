"""Size the plant of tegani.toml on its mean day, as the paper does, then simulate the year."""

from pathlib import Path

from skerry.app import load_study
from skerry.components import DailyBalance

study = load_study(Path(__file__).with_name("tegani.toml"))
case, site = study.case, study.case.site.resolve()
load, pv, wind = (case.owners[name] for name in ("farm", "pv", "wind"))
series_kw = load.profile(site), pv.size * pv.profile(site), wind.size * wind.profile(site)
units = DailyBalance(
    module_kw=pv.rated_kw,
    battery_kwh=case.value("battery.capacity_kwh"),
    usable_fraction=1 - case.value("battery.min_soc"),
    inverter_kw=case.value("inverter.rated_kw"),
    controller_kw=case.value("mppt.rated_kw"),
)

print("turbines  modules  controllers  batteries  cost a year  simulated LPSP")
for turbines in range(4):
    estimate = units.estimate(*series_kw, turbines=turbines, dt=site.dt)
    counts = {
        "wind.count": turbines,
        "pv.count": estimate.modules,
        "battery.count": estimate.batteries,
        "inverter.count": estimate.inverters,
    }
    metrics = study.with_settings(counts).simulate().metrics
    print(
        f"{turbines:8} {estimate.modules:8} {estimate.controllers:12} {estimate.batteries:10} "
        f"{metrics.annualized_cost:12,.0f} {metrics.lpsp:15.1%}"
    )
