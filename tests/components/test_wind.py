import numpy as np
import pytest
import scipy.stats
from reference import cases
from reference.bench import both_engines, june_days, output_kw, sand_point, weather
from samples import CURVE, SPEEDS

from skerry.components import (
    ChosenTurbine,
    FittedTurbine,
    Load,
    RampTurbine,
    SweptAreaTurbine,
    Weibull,
    WindTurbine,
    compare_turbines,
)
from skerry.framework import Cost, InputError, Plant, simulate
from skerry.framework.sizing import Problem, size

LINE = [(0, 0), (25, 25)]
"""Its output in kW is the speed at which it is read."""


@cases("wind_shear")
def test_shear(case):
    turbine = WindTurbine(rated_kw=25, curve=LINE, hub_height_m=case.h_hub_m)
    assert turbine.shear_exponent == pytest.approx(case.exponent)
    case.check(v_hub=output_kw(turbine, case.h_ref_m, wind_speed=case.v_ref))


@cases("wind_linear", "wind_cubic")
def test_ramps(case):
    turbine = RampTurbine(
        rated_kw=case.P_r_kW,
        cut_in_m_s=case.v_ci,
        rated_m_s=case.v_r,
        cut_out_m_s=case.v_co,
        exponent=1 if case.model == "wind_linear" else 3,
    )
    case.check(P_kW=output_kw(turbine, wind_speed=case.v))


@cases("wind_rated_power")
@pytest.mark.parametrize("thickness", [1, 0.8])
def test_rating_follows_swept_area_and_air(case, thickness):
    turbine = SweptAreaTurbine(
        swept_area_m2=case.area_m2,
        power_coefficient=case.Cp,
        air_density_kg_m3=case.rho * thickness,
        **SPEEDS | {"rated_m_s": case.v_r},
    )
    case.check(P_r_kW=output_kw(turbine, wind_speed=case.v_r) / thickness)


@cases("wind_piecewise_polynomial")
def test_piecewise_fit(case):
    points = {v: p for piece in case.segments for v, p in zip(*piece.values(), strict=True)}
    breaks = [piece["v"][0] for piece in case.segments[1:]]
    turbine = FittedTurbine(
        rated_kw=1, curve=list(points.items()), degree=case.degree, breaks_m_s=breaks
    )
    case.check(P_kW=output_kw(turbine, wind_speed=case.v))


def test_one_polynomial_is_the_least_squares_fit_within_the_curves_range():
    speeds, (v, p) = np.arange(3, 25.1, 0.5), np.transpose(CURVE)
    fit = np.polyval(np.polyfit(v, p, 8), speeds)
    assert fit.max() > 50
    found = output_kw(FittedTurbine(rated_kw=50, curve=CURVE), wind_speed=speeds)
    assert found == pytest.approx(np.clip(fit, 0, 50), abs=1e-6)


def test_a_fit_ignores_padding_zeros_and_holds_to_the_cut_out():
    speeds = [1.5, 7, 25, 25.5, 29]
    plain = output_kw(FittedTurbine(rated_kw=50, curve=CURVE), wind_speed=speeds)
    padded = FittedTurbine(rated_kw=50, curve=[(0, 0), (1, 0), *CURVE, (26, 0), (40, 0)])
    assert output_kw(padded, wind_speed=speeds) == pytest.approx(plain)
    held = output_kw(FittedTurbine(rated_kw=50, curve=CURVE, cut_out_m_s=28), wind_speed=speeds)
    assert held == pytest.approx([0, plain[1], plain[2], plain[2], 0])


def test_the_edges_of_a_tabulated_curve():
    curve, speeds = [(2, 3), (3, -1), (4, 2), (12, 10)], [1.9, 2, 3, 3.5, 12, 12.1, 20, 20.1]
    found = output_kw(WindTurbine(rated_kw=8, curve=curve), wind_speed=speeds)
    assert found == pytest.approx([0, 3, 0, 1, 10, 0, 0, 0])
    found = output_kw(WindTurbine(rated_kw=8, curve=curve, cut_out_m_s=20), wind_speed=speeds)
    assert found == pytest.approx([0, 3, 0, 1, 10, 10, 10, 0])


@pytest.mark.parametrize(
    ("file", "name", "speed", "expected_kw"),
    [
        ("NPS100C-21_100kW_20.7.csv", None, 30, 0),
        ("VestasV47_660kW_47.csv", None, 0, 0),
        ("sam_library_excerpt.csv", "Energie PGE 20/35 19.2m 35kW", 8, 27.1),
    ],
)
def test_real_curves(shared, file, name, speed, expected_kw):
    turbine = WindTurbine(rated_kw=100, curve=shared / "data/turbines" / file, curve_name=name)
    found, brisk = output_kw(turbine, wind_speed=[speed, 10])
    assert found == pytest.approx(expected_kw)
    assert brisk > 30


def test_output_follows_the_curve_and_cost_the_nameplate(shared):
    curve = shared / "data/turbines/EntegrityEW50_50kW_15.csv"
    turbine = WindTurbine(rated_kw=50, curve=curve, cost=Cost(capital=1000))
    speeds, powers = turbine.points()
    plant = Plant({"load": Load(daily_kw=[1] * 24), "wind": turbine})
    result = simulate(plant, weather(wind_speed=[speeds[powers.argmax()], 5]))
    assert result.timeseries.wind_kw.max() == pytest.approx(74.81)
    assert result.metrics.capital == 50_000


def test_thin_air_reads_the_curve_lower_but_cuts_out_at_the_real_speed():
    turbine = WindTurbine(rated_kw=25, curve=LINE, air_density_kg_m3=1.0)
    assert output_kw(turbine, wind_speed=[8, 25.5]) == pytest.approx([7.477, 0], abs=5e-4)


def test_the_sites_own_air():
    turbine = WindTurbine(rated_kw=25, curve=LINE, air_density_kg_m3="site")
    found = output_kw(turbine, wind_speed=8, temp_air=15, pressure=82_716)  # 1.0 kg/m3
    assert found == pytest.approx(7.477, abs=5e-4)


def test_assumptions_are_noted():
    site = weather(wind_speed=[5, 6]).resolve()
    before = len(site.notes)
    WindTurbine(rated_kw=50, curve=CURVE, hub_height_m=30).profile(site)
    assert len(site.notes) == before
    WindTurbine(rated_kw=0.05, curve=CURVE).profile(site)
    assert "peaks at 50 kW" in site.notes[-2]
    assert "Set `hub_height_m`" in site.notes[-1]


def test_a_tabulated_turbine_is_not_sized_by_its_rating():
    plant = Plant({"load": Load(daily_kw=[1] * 24), "wind": WindTurbine(rated_kw=50, curve=CURVE)})
    with pytest.raises(InputError, match="vary `count`"):
        Problem(plant, june_days(), vary={"wind.rated_kw": [10, 20]})


@cases("wind_weibull_speeds")
def test_weibull_speeds(case):
    wind = Weibull(scale_m_s=case.c, shape=case.k)
    case.check(v_opt=wind.most_energetic_m_s, v_mode=wind.most_frequent_m_s)


def test_the_weibull_fit_is_scipys():
    speeds = sand_point().wind_m_s
    shape, _, scale = scipy.stats.weibull_min.fit(speeds[speeds > 0], floc=0)
    wind = Weibull.fit(speeds)
    assert (wind.shape, wind.scale_m_s) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("speeds", [[], [0, 0], [5, 5, 5], [3, np.nan, 5], [3, -1, 5]])
def test_speeds_that_fit_no_weibull(speeds):
    with pytest.raises(InputError, match=r"^wind speeds"):
        Weibull.fit(speeds)


def test_guptas_rule_need_not_pick_the_best_yield():
    turbines = {
        f"at {v}": RampTurbine(rated_kw=10, **SPEEDS | {"rated_m_s": v}) for v in (7, 9.5, 14)
    }
    rows = compare_turbines(turbines, sand_point())
    assert [row.name for row in rows] == ["at 9.5", "at 7", "at 14"]
    assert rows[1].yearly_kwh > rows[0].yearly_kwh
    plant = Plant({"load": Load(daily_kw=[1] * 24), "wind": turbines["at 7"]})
    site = june_days()
    row, *_ = compare_turbines({"wind": turbines["at 7"]}, site.resolve())
    assert row.yearly_kwh == pytest.approx(simulate(plant, site).metrics.renewable_kwh)


@pytest.mark.parametrize(("rated_kw", "speed"), [(45, 10.5), (50, 12), (60, 12)])
def test_rated_speed_of_a_curve(rated_kw, speed):
    assert WindTurbine(rated_kw=rated_kw, curve=CURVE).rated_speed_m_s() == pytest.approx(speed)


OPTIONS = {
    "light": {"rated_kw": 20, "curve": [(2, 0), (4, 20), (25, 20)]},
    "suited": {"rated_kw": 30, "curve": [(3, 0), (9, 30), (25, 30)]},
    "stormy": {"rated_kw": 90, "curve": [(4, 0), (16, 90), (25, 90)]},
}
CANDIDATES = [{"name": name, **fields} for name, fields in OPTIONS.items()]


@both_engines
@pytest.mark.parametrize(("rule", "name"), [("rated_speed", "suited"), ("yield", "light")])
def test_a_chosen_turbine_is_run_and_priced_as_its_choice(engine, rule, name):
    common = {"count": 2, "hub_height_m": 30, "cost": Cost(capital=2000)}
    chosen, direct = (
        simulate(
            Plant({"load": Load(daily_kw=[30] * 24), "wind": wind}), june_days(), engine=engine
        )
        for wind in (
            ChosenTurbine(candidates=CANDIDATES, rule=rule, **common),
            WindTurbine(**OPTIONS[name], **common),
        )
    )
    assert chosen.metrics.differences(direct.metrics) == []
    (note,) = (note for note in chosen.notes if note.code == "turbine_chosen")
    assert f"chose {name}" in note
    assert all(f"{option}, rated at" in note for option in OPTIONS)


def test_the_candidates_stand_in_a_subclasss_own_wind():
    class Becalmed(ChosenTurbine):
        def hub_wind_m_s(self, site):
            return 0.02 * super().hub_wind_m_s(site)

    for cls, turns in (ChosenTurbine, True), (Becalmed, False):
        plant = Plant({"load": Load(daily_kw=[30] * 24), "wind": cls(candidates=CANDIDATES)})
        assert (simulate(plant, june_days()).metrics["wind.energy_kwh"] > 0) == turns


def test_a_search_prices_the_choice_at_each_height():
    wind = ChosenTurbine(candidates=CANDIDATES, shear_exponent=0.4, cost=Cost(capital=1))
    plant = Plant({"load": Load(daily_kw=[30] * 24), "wind": wind})
    problem = Problem(plant, june_days(), vary={"wind.hub_height_m": [3, 15, 100]})
    assert problem.evaluate([[0], [1], [2]], ["capital"])["capital"].tolist() == [20, 30, 90]


@pytest.mark.parametrize(
    ("cls", "fields", "message"),
    [
        (WindTurbine, {"curve": [(3, 0)]}, "^curve: needs at least two"),
        (WindTurbine, {"curve": [(0, 3), (50, 12), (50, 25)]}, "^curve: speeds must rise"),
        (WindTurbine, {"curve": [(0, 3), (500, 12)]}, "^curve: needs speeds from 0"),
        (WindTurbine, {"curve": [(3, 0), (12, 0)]}, "^curve: gives no power"),
        (WindTurbine, {"curve": CURVE, "curve_name": "x"}, "^curve_name"),
        (WindTurbine, {"curve": CURVE, "cut_out_m_s": 2}, "^cut_out_m_s"),
        (FittedTurbine, {"curve": CURVE, "breaks_m_s": [8]}, "^degree: 8 needs 9 points"),
        (FittedTurbine, {"curve": CURVE, "breaks_m_s": [30]}, "^breaks_m_s"),
        (RampTurbine, SPEEDS | {"rated_m_s": 3}, "^rated_m_s"),
        (RampTurbine, SPEEDS | {"cut_out_m_s": 11}, "^cut_out_m_s"),
    ],
)
def test_bad_fields_are_refused(cls, fields, message):
    with pytest.raises(InputError, match=message):
        cls(rated_kw=50, **fields)


@pytest.mark.parametrize(
    "candidates", [[], CANDIDATES[:1] * 2, [{"name": "x", "rated_kw": 1, "curve": [(3, 1)]}]]
)
def test_bad_candidates_are_refused(candidates):
    with pytest.raises(InputError, match=r"^candidates"):
        ChosenTurbine(candidates=candidates)


def test_no_rotor_beats_betz():
    with pytest.raises(InputError, match=r"^power_coefficient"):
        SweptAreaTurbine(swept_area_m2=1, power_coefficient=0.6, **SPEEDS)


def test_points_beyond_the_cut_out_do_not_bend_a_fit():
    turbine = FittedTurbine(
        rated_kw=9, curve=[(3, 0), (6, 3), (12, 9), (20, 2)], degree=1, cut_out_m_s=12
    )
    assert output_kw(turbine, wind_speed=[5, 10, 13]) == pytest.approx([2, 7, 0])


def test_a_chosen_turbine_counts_in_a_designs_architecture():
    plant = Plant({"load": Load(daily_kw=[30] * 24), "wind": ChosenTurbine(candidates=CANDIDATES)})
    sizing = size(Problem(plant, june_days(), vary={"wind.count": [0, 1]}, minimize="lpsp"))
    assert [each.architecture for each in sizing.architectures] == ["wind", "nothing"]
