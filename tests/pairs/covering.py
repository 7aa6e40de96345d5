"""Draws plants from a seed, until every pair of features that can meet has met in one."""

import collections
import functools
import itertools
import random
from typing import NamedTuple

from pairs.features import (
    BASES,
    DEVICES,
    PARTNERS,
    SETTINGS,
    STRATEGIES,
    TABLES,
    Feature,
    With,
    features,
    named,
)

from skerry.framework import Cost, InputError
from skerry.framework.core.fields import parameters

MOST_OF_A_ROLE = {"source": 4, "storage": 3}
MOST_TO_COMPILE = 7
"""The most types of device in a plant with a long series. A larger one is slow to translate."""
LONG = Feature("series", "two years")
"""It takes long, so only the plants that need it get it."""
TOO_SLOW = {Feature("type", "mpc"), LONG}
"""That would take 17,520 linear programmes."""
TIMING = Feature("cost", "build_year"), Feature("cost", "build_when")
"""These go to a copy of one device, so that all the others can be judged in the first year."""


class Drawn(NamedTuple):
    """A plant, as the keys of each object in it."""

    devices: dict
    tables: dict
    """The keys of "strategy", "economics" and "finance"."""
    choices: dict
    """The strategy's "type", and each of the settings."""
    features: frozenset
    seed: int


def covering(seed, density=0.85):
    """Gives the plants, and the pairs that could not be put into one.

    `density` is the chance that a plant takes a feature which makes a new pair.
    """
    rng = random.Random(seed)
    every = [f for f in features() if not _hosts(f) or any(_accepts(h, f) for h in _hosts(f))]
    open_with = {a: {b for b in every if b != a and not exclude(a, b)} for a in every}
    plants, refused = [], []
    while waiting := [a for a in every if open_with[a]]:
        first = max(waiting, key=lambda a: len(open_with[a]))
        second = rng.choice([b for b in every if b in open_with[first]])
        plant = build(_filled([first, second], every, open_with, density, rng), rng)
        met = plant.features
        if {first, second} <= met:
            plants.append(plant)
        else:
            refused.append((first, second))
            met = {first, second}
        for feature in met:
            open_with[feature] -= met
    return plants, refused


def exclude(a, b):
    """Whether two features are alternatives, such as two step lengths or keys of two strategies."""
    if a.owner == b.owner and a.owner in ("type", *SETTINGS):
        return True
    strategies = _strategies(a) & _strategies(b)
    return not strategies or {a, b} == TOO_SLOW


@functools.cache
def _strategies(feature):
    """The strategies under which a feature can be present."""
    if feature.owner == "strategy":
        return {name for name, cls in STRATEGIES.items() if feature.key in parameters(cls)}
    if feature == LONG:
        return set(STRATEGIES) - {"mpc"}
    return {feature.key} if feature.owner == "type" else set(STRATEGIES)


@functools.cache
def _hosts(feature):
    """The types of device that can have a feature."""
    if feature.owner == "device":
        return [feature.key]
    owned = ((name, cls) for name, cls in DEVICES.items() if cls.role == feature.owner)
    return [name for name, cls in owned if feature.key in parameters(cls)]


def _filled(chosen, every, open_with, density, rng):
    """Add the features that make most new pairs, but leave some out, so that plants differ."""
    strategies, types = set(STRATEGIES), []
    candidates, chosen = chosen + rng.sample(every, len(every)), []
    for n, feature in enumerate(dict.fromkeys(candidates)):
        gain = len(open_with[feature].intersection(chosen))
        chance = 0 if feature == LONG else 1 if gain else 0 if feature.owner == "minutes" else 0.35
        is_wanted = n < 2 or rng.random() < density * chance
        is_taken = feature.owner in SETTINGS and any(f.owner == feature.owner for f in chosen)
        if not is_wanted or is_taken or not strategies & _strategies(feature):
            continue
        if (hosts := _hosts(feature)) and not set(hosts) & set(types):
            role = DEVICES[hosts[0]].role
            most = MOST_TO_COMPILE if feature in open_with[LONG] else 4
            is_full = n >= 2 and LONG in chosen and len(types) >= most
            if is_full or sum(DEVICES[t].role == role for t in types) >= MOST_OF_A_ROLE.get(
                role, 9
            ):
                continue
            types.append(rng.choice([host for host in hosts if _accepts(host, feature)] or hosts))
        strategies &= _strategies(feature)
        chosen.append(feature)
    strategy = Feature("type", rng.choice(sorted(strategies)))
    return [*chosen, strategy, *(Feature("device", name) for name in types)]


@functools.cache
def _accepts(host, feature):
    return feature.owner == "device" or _added(DEVICES[host], BASES[host], feature) is not None


def build(chosen, rng):
    """Give each feature to one object that takes it, and perhaps to others."""
    choices = {"minutes": 60, "series": "three days"}
    choices |= {f.owner: f.key for f in chosen if f.owner in ("type", *SETTINGS)}
    types = list(dict.fromkeys(f.key for f in chosen if f.owner == "device"))
    types = rng.sample(sorted(set(types)), len(set(types)))
    scale = rng.choice([0.5, 1.5, 3])
    village = {"type": "load", "daily_kw": [scale * kw for kw in BASES["load"]["daily_kw"]]}
    devices = {"village": village} | {name: {"type": name, **BASES[name]} for name in types}
    devices |= _partners(devices)
    tables = {"strategy": {}, "economics": {"years": 3}, "finance": {}}
    costs = {name: {} for name in devices}
    objects, priced = collections.defaultdict(list), {}
    for name, keys in devices.items():
        objects[DEVICES[keys["type"]].role].append((DEVICES[keys["type"]], keys))
        objects["cost"].append((Cost, costs[name]))
        priced[id(costs[name])] = keys
    for name, keys in tables.items():
        objects[name].append(((TABLES | {"strategy": STRATEGIES[choices["type"]]})[name], keys))

    met = {*itertools.starmap(Feature, choices.items()), *(Feature("device", t) for t in types)}
    for feature in (f for f in chosen if f.owner in objects and f not in TIMING):
        for cls, keys in rng.sample(objects[feature.owner], len(objects[feature.owner])):
            wants = feature not in met or rng.random() < 0.3
            if wants and (added := _added(cls, keys, feature, set(keys) - _given(cls))) is not None:
                if cls is Cost and not _takes_cost(priced[id(keys)], keys | added):
                    continue
                keys.update(added)
                met.add(feature)
    for name, keys in devices.items():
        keys["cost"] = costs[name]
    devices |= _partners(devices)
    if timing := [feature for feature in TIMING if feature in chosen]:
        keys = devices[rng.choice(list(devices))]
        devices["later"] = later(keys, **{feature.key: feature.value for feature in timing})
        met.update(timing)
    return Drawn(devices, tables, choices, frozenset(met), rng.randrange(1000))


def _partners(devices):
    names = [name for keys in devices.values() for name in named(keys) if name not in devices]
    return {name: dict(PARTNERS[name]) for name in names}


def _takes_cost(keys, cost):
    try:
        DEVICES[keys["type"]](**{k: v for k, v in keys.items() if k != "type"}, cost=Cost(**cost))
    except InputError:
        return False
    return True


def later(keys, **timing):
    """A copy of a device that is built later."""
    return keys | {"cost": keys.get("cost", {}) | {"owned_size": None} | timing}


@functools.cache
def _given(cls):
    """The keys that an object of this class has before any feature."""
    return {key for name, base in BASES.items() if DEVICES.get(name) is cls for key in base}


def _added(cls, keys, feature, taken=()):
    """The keys that a feature adds to an object. None if it is refused, or would undo another."""
    value = feature.value
    added = dict(value) if isinstance(value, With) else {feature.key: value}
    if feature.key == "tank" and "tank" in keys:  # it keeps the tank of its own unit
        return None
    if any(
        key not in parameters(cls) or (key in taken and keys[key] != v) for key, v in added.items()
    ):
        return None
    try:
        cls(**{key: v for key, v in (keys | added).items() if key != "type"})
    except InputError:
        return None
    return added
