import numpy as np
import pytest
from samples import MODULE, SAMPLES

from skerry.app.report import module_figure
from skerry.components import CECPV, PV, LasnierPV, WagnerPV
from skerry.framework import InputError

KYOCERA = {"isc_a": 8.78, "voc_v": 33.2, "imp_a": 8.09, "vmp_v": 26.6}  # the KD215GX's datasheet
ARRAYS = [
    (CECPV(**SAMPLES["pv_cec"]), KYOCERA),
    (WagnerPV(**SAMPLES["pv_wagner"]), MODULE),
    (LasnierPV(**SAMPLES["pv_lasnier"]), MODULE),
]


@pytest.mark.parametrize(("array", "sheet"), ARRAYS)
def test_the_standard_curve_meets_the_datasheet(array, sheet):
    curve = array.iv_curves(1000, 25)
    volts, amperes = curve.voltage_v.to_numpy(), curve.current_a.to_numpy()
    assert (volts[0], amperes[-1]) == pytest.approx((0, 0), abs=1e-6)
    found = amperes[0], volts[-1], np.interp(sheet["vmp_v"], volts, amperes)
    assert found == pytest.approx((sheet["isc_a"], sheet["voc_v"], sheet["imp_a"]), rel=2e-3)


@pytest.mark.parametrize(("array", "sheet"), ARRAYS)
def test_each_curve_peaks_at_the_simulated_power(array, sheet):
    table = array.iv_curves([1000, 600, 200], [0, 60])
    peaks = table.groupby(["irradiance_w_m2", "cell_c"]).power_w.max().reset_index()
    shares = array.output_per_kw(peaks.irradiance_w_m2.to_numpy(), peaks.cell_c.to_numpy())
    ratios = peaks.power_w / (shares * sheet["imp_a"] * sheet["vmp_v"])
    assert len(ratios) == 6
    # Lasnier's point is shifted by a rule, and so lies beside the peak of its curve.
    assert ratios.between(0.999, 1.12 if isinstance(array, LasnierPV) else 1.001).all()


def test_the_figure_shows_current_and_power_of_each_curve():
    array = ARRAYS[1][0]
    lines = module_figure(array, 800, [25, 50]).data
    assert [line.yaxis for line in lines] == ["y", "y", "y2", "y2"]
    assert lines[3].name == "800 W/m², 50 °C"
    assert np.array_equal(lines[3].y, array.iv_curves(800, 50).power_w)


def test_bad_input():
    with pytest.raises(InputError, match="PV has no current or voltage"):
        module_figure(PV(rated_kw=1))
    with pytest.raises(InputError, match="irradiance_w_m2: item 2: must be at least 1"):
        ARRAYS[1][0].iv_curves([1000, 0])
    with pytest.raises(InputError, match="cell_c: must have from 1 to 20"):
        ARRAYS[1][0].iv_curves(cell_c=[])
