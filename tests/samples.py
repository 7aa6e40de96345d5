"""The least that makes a working unit of each registered device: about 50 kW, or 200 kWh."""

from skerry.components import Tank

CURVE = [
    (3, 0),
    (4, 2),
    (5, 5),
    (6, 10),
    (7, 16),
    (8, 24),
    (9, 33),
    (10, 42),
    (11, 48),
    (12, 50),
    (16, 50),
    (20, 48),
    (25, 45),
]
SPEEDS = {"cut_in_m_s": 3, "rated_m_s": 12, "cut_out_m_s": 25}
MODULE = {  # GEPVp-200, from Chen (2013)
    "isc_a": 8.1,
    "voc_v": 32.9,
    "imp_a": 7.6,
    "vmp_v": 26.3,
    "current_a_per_k": 0.0056,
    "voltage_v_per_k": -0.12,
}

SAMPLES = {
    "ageing_battery": {
        "capacity_kwh": 200,
        "cycle_life": [(0.2, 9000), (0.5, 3000), (0.8, 1500)],
        "calendar_life_years": 15,
    },
    "battery": {"capacity_kwh": 200},
    "charge_controller": {"rated_kw": 50, "source": "sun"},
    "chosen_turbine": {
        "candidates": [
            {"name": "brisk", "rated_kw": 50, "curve": CURVE},
            {"name": "light", "rated_kw": 40, "curve": [(2, 0), (8, 40), (20, 40)]},
        ]
    },
    "deferrable_load": {"rated_kw": 20, "hours_per_day": 6},
    "desalinator": {"rated_kw": 20, "tank": "water"},
    "diesel": {"rated_kw": 50},
    "dump_load": {"rated_kw": 50},
    "electrolyser": {"rated_kw": 50, "tank": "hydrogen"},
    "ev_fleet": {
        "vehicles": 5,
        "battery_kwh": 40,
        "charger_kw": 7,
        "arrive_hour": 14.5,
        "leave_hour": 7.25,
        "daily_kwh": 15,
    },
    "fitted_turbine": {"rated_kw": 50, "curve": CURVE},
    "fuel_cell": {"rated_kw": 50, "tank": "hydrogen"},
    "grid": {"rated_kw": 50, "export_kw": 20, "buy_price": 0.3, "sell_price": 0.05},
    "heat_load": {"daily_kw": [60] * 8 + [40] * 16, "heater_kw": 50, "heat_price": 0.15},
    "hydro": {"head_m": 30, "design_flow_m3_s": 0.25, "flow_m3_s": [0.1] * 12 + [0.3] * 12},
    "inverter": {"rated_kw": 50},
    "kinetic_battery": {"capacity_kwh": 200},
    "load_dependent_inverter": {"rated_kw": 50},
    "pv": {"rated_kw": 50},
    "pv_area": {"area_m2": 250},
    "pv_cec": {"rated_kw": 50, "module": "Kyocera Solar KD215GX-LPU"},
    "pv_lasnier": {"rated_kw": 50, **MODULE},
    "pv_wagner": {"rated_kw": 50, **MODULE},
    "ramp_turbine": {"rated_kw": 50, **SPEEDS},
    "rectifier": {"rated_kw": 50},
    "swept_area_turbine": {"swept_area_m2": 135, **SPEEDS},
    "tank": {"capacity": 30, "demand": 0.5, "supply": [12] + [0] * 23},
    "voltage_battery": {"capacity_kwh": 200},
    "wind_turbine": {"rated_kw": 50, "curve": CURVE},
}


def tanks():
    """The tanks that the samples name."""
    return {
        "hydrogen": Tank(capacity=20, unit="kg", initial_level=0.5),
        "water": Tank(capacity=30, unit="m3", demand=1.5),
    }


def partners(*devices):
    """The tanks that some devices name, or that have these names."""
    named = [getattr(device, "tank", device) for device in devices]
    return {name: tank for name, tank in tanks().items() if name in named}
