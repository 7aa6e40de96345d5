import numpy as np
import pytest

from skerry.framework import InputError
from skerry.framework.site import inspect_file, read_curve

LIBRARY = [
    "Name,kW Rating,Wind Speed Array,Power Curve Array,",
    "Units,kW,m/s,kW,",
    "[0],rating,speeds,powers,",
    "Small one,5,3|8|12,-0.1|2.5|5,",
    "Large one,50,3|8|12,0|25|50,",
]


@pytest.mark.parametrize(
    "text",
    [
        "3,-0.1\n8,2.5\n12,5",
        "3 -0.1\n8 2.5\n12 5",
        "Made-up turbine\n12;5\n8;2,5\n3;-0,1",
        "Wind Speed [m/s],Power [kW],Cp [-]\n3,-0.1,0\n8,2.5,0.4\n12,5,0.3",
        "Power coeff.\tPower (W)\tWind (km/h)\n0\t-100\t10.8\n0.4\t2500\t28.8\n0.3\t5000\t43.2",
    ],
)
def test_tables(write, text):
    assert np.allclose(read_curve(write(text)), [[3, 8, 12], [-0.1, 2.5, 5]], rtol=1e-12)


def test_a_library(write):
    path = write(LIBRARY)
    assert np.array_equal(read_curve(path, "small ONE"), [[3, 8, 12], [-0.1, 2.5, 5]])
    assert inspect_file(path, column="Large one")["peak_kw"] == 50
    assert inspect_file(path)["turbines"] == ["Small one", "Large one"]
    with pytest.raises(InputError, match=r"library of 2 turbines.*Small one, Large one"):
        read_curve(path)
    with pytest.raises(InputError, match=r"no turbine named 'large'.*Large one"):
        read_curve(path, "large")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v,P\n3,0\n8,5\n7,6", "line 4: 7 m/s comes after 8"),
        ("v,P\n3,0\n8,\n12,6", "line 3, 'P': is empty"),
        ("v,P\n#DIV/0!,0\n8,5\n12,6", "line 2: '#DIV/0! 0' stands among the data"),
        ("v,P\n3,0\n12,660000", "Power \\(W\\)"),
        ("v,P\n10,0\n90,5", "km/h"),
        ("Wind speed,Cp\n3,0.1\n8,0.4", "cannot tell"),
        ("3,0,0\n8,5,6", "cannot tell"),
    ],
)
def test_bad_curves(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_curve(write(text))
