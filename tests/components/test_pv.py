import subprocess
import sys

import numpy as np
import pvlib
import pytest
from reference import cases
from reference.bench import output_kw, sand_point
from samples import MODULE, SAMPLES

from skerry.components import CECPV, PV, AreaPV, LasnierPV, WagnerPV
from skerry.framework import InputError, registry

MODELS = ["pv", "pv_area", "pv_cec", "pv_lasnier", "pv_wagner"]


def module(cls, case, **fields):
    """One module of the case's datasheet."""
    return cls(
        rated_kw=case.Imp_A * case.Vmp_V / 1000,
        isc_a=case.Isc_A,
        voc_v=case.Voc_V,
        imp_a=case.Imp_A,
        vmp_v=case.Vmp_V,
        current_a_per_k=case.inputs.get("alpha_A_K", 0),
        voltage_v_per_k=case.inputs.get("beta_V_K", 0),
        derate=1,
        **fields,
    )


@cases("pv_area")
def test_area(case):
    pv = AreaPV(area_m2=case.area_m2, efficiency=case.eta, derate=1)
    case.check(P_kW=output_kw(pv, poa=[case.G_W_m2, 900])[0])


@cases("pv_linear")
def test_linear_in_temperature(case):
    pv = PV(
        rated_kw=case.P_stc_W / 1000,
        temperature_coefficient=case.gamma_per_K,
        derate=case.derate,
        noct_c=20,
    )
    case.check(P_W=1000 * output_kw(pv, poa=case.G_W_m2, temp_air=case.Tc_C))


@cases("pv_cell_temperature_noct")
def test_cell_temperature(case):
    case.check(Tc_C=PV(rated_kw=1, noct_c=case.NOCT_C).cell_temperature_c(case.G_W_m2, case.Ta_C))


@cases("pv_wagner_parameters")
def test_wagner_at_standard_conditions(case):
    pv = module(WagnerPV, case, noct_c=20)
    diode = pv.diode(np.array([1000.0]), np.array([25.0]))
    case.check(
        M_ohm=pv.slope_ohm,
        Rpv_ohm=pv.resistance_ohm,
        VT_V=pv.thermal_voltage_v,
        ln_I0_A=np.log(diode[1]),
        V_at_Imp_V=pv.voltage_v(case.Imp_A, diode),
        Pmp_W=1000 * output_kw(pv, poa=1000, temp_air=25),
    )


@cases("pv_wagner_translated")
def test_wagner_at_other_conditions(case):
    pv = module(WagnerPV, case, noct_c=20)
    current, voltage = pv.operating_point(np.array([case.G_W_m2]), np.array([case.Tc_C]))
    power_kw = output_kw(pv, poa=case.G_W_m2, temp_air=case.Tc_C)
    case.check(I_A=current, V_V=voltage, P_W=1000 * power_kw)


@cases("pv_lasnier", "pv_lasnier_isc_shift")
def test_lasnier(case):
    pv = module(LasnierPV, case, **({"shift": "isc"} if case.I_shift_A == case.Isc_A else {}))
    current, voltage = pv.operating_point(
        case.G_W_m2, pv.cell_temperature_c(case.G_W_m2, case.Ta_C)
    )
    power_kw = output_kw(pv, poa=[case.G_W_m2, 900], temp_air=[case.Ta_C, 20])[0]
    case.check(I_A=current, V_V=voltage, P_W=1000 * power_kw, C2=pv.c2, ln_C1=np.log(pv.c1))


def test_a_year_of_pv_is_that_of_pvwatts():
    site = sand_point()
    irradiance = site.plane_irradiance(40, 170)
    cell_c = pvlib.temperature.ross(irradiance, site.temp_air_c, noct=45)
    expected = 0.9 * pvlib.pvsystem.pvwatts_dc(irradiance, cell_c, 1, -0.004)
    assert PV(rated_kw=7, tilt_deg=40, azimuth_deg=170).profile(site) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["Kyocera Solar KD215GX-LPU", "kyocera_solar_kd215gx_lpu"])
def test_a_named_module_gives_its_datasheet_power(name):
    pv = CECPV(rated_kw=2, module=name, derate=1, noct_c=20)
    standard_kw, warm_kw = output_kw(pv, poa=[1000, 1000], temp_air=[25, 35])
    row = pvlib.pvsystem.retrieve_sam("CECMod")["Kyocera_Solar_KD215GX_LPU"]
    assert standard_kw == pytest.approx(2, rel=1e-4)
    assert 10 * (warm_kw / standard_kw - 1) == pytest.approx(row["gamma_r"], abs=0.01)
    own = CECPV(rated_kw=2, module=name).cell_temperature_c(800, 20)
    assert own == pytest.approx(row["T_NOCT"])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_model_is_sound_from_darkness_to_glare(name):
    pv = registry.lookup("components", name)(**SAMPLES[name])
    irradiance = [0, 1e-12, 1e-6, 0.01, 1, 50, 1000, 1400]
    for air_c in (-40, 50):
        output = output_kw(pv, poa=irradiance, temp_air=[air_c] * len(irradiance))
        assert output[0] == 0
        assert (np.diff(output) >= 0).all()
        assert 25 < output[-2] < 60


@pytest.mark.parametrize("name", MODELS)
def test_the_models_agree_on_a_year(name):
    pv = registry.lookup("components", name)(**SAMPLES[name])
    assert pv.size * pv.profile(sand_point()).sum() == pytest.approx(45_500, rel=0.02)


def test_only_a_model_that_uses_temperature_needs_it():
    assert output_kw(PV(rated_kw=10, temperature_coefficient=0), poa=800) == pytest.approx(7.2)
    with pytest.raises(InputError, match="air temperature"):
        output_kw(PV(rated_kw=10), poa=800)


@pytest.mark.parametrize("coefficient", [0, -0.004])
def test_a_subclass_s_own_output_counts_at_any_temperature_coefficient(coefficient):
    class HalfShaded(PV):
        def output_per_kw(self, irradiance_w_m2, cell_c):
            return 0.5 * super().output_per_kw(irradiance_w_m2, cell_c)

    pv = HalfShaded(rated_kw=10, temperature_coefficient=coefficient, noct_c=20)
    assert output_kw(pv, poa=800, temp_air=25) == pytest.approx(10 * 0.8 * 0.9 * 0.5)


@pytest.mark.parametrize(
    ("cls", "fields", "message"),
    [
        (PV, {"temperature_coefficient": -0.4}, "^temperature_coefficient"),
        (PV, {"temperature_coefficient": 0.004}, "^temperature_coefficient"),
        (WagnerPV, MODULE | {"imp_a": 8.1}, "^imp_a: must be below isc_a"),
        (LasnierPV, MODULE | {"vmp_v": 40}, "^vmp_v: must be below voc_v"),
        (LasnierPV, MODULE | {"current_a_per_k": 0.06}, "^current_a_per_k: .*%/K"),
        (LasnierPV, MODULE | {"voltage_v_per_k": -0.36}, "^voltage_v_per_k: .*%/K"),
        (WagnerPV, MODULE | {"imp_a": 8.09, "vmp_v": 5}, "^vmp_v: .*thermal voltage"),
        (CECPV, {"module": "KD215GX"}, "^module: .*Did you mean Kyocera_Solar_KD215GX"),
    ],
)
def test_bad_fields_are_refused(cls, fields, message):
    with pytest.raises(InputError, match=message):
        cls(rated_kw=1, **fields)


def test_importing_components_loads_no_heavy_library():
    code = "import sys, skerry.components; print({'pandas', 'pvlib', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
