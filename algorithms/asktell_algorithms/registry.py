"""Every algorithm, by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell_algorithms.catalogue import Catalogue
from asktell_algorithms.errors import require
from asktell_algorithms.generational import Generational, Method
from asktell_algorithms.interface import Algorithm
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Bits

_METHODS = {
    "abc": "abc:BeeColony",
    "abc-dl": "abc_esdl:LEARNING_ONLY",
    "abc-es": "abc_esdl:ELITE_ONLY",
    "abc-esdl": "abc_esdl:EliteLearningColony",
    "abc-ncm": "dcabc:CLOUD_CHOICE_ONLY",
    "amcpso": "amcpso:AdaptiveCompetitionSwarm",
    "bat": "mixba:BAT_ONLY",
    "cma-es": "cma_es:CmaEs",
    "dcabc": "dcabc:CloudColony",
    "de": "de:DifferentialEvolution",
    "eho": "eho:ElephantHerding",
    "eho-r1": "eho:R1",
    "eho-r2": "eho:R2",
    "eho-r3": "eho:R3",
    "eho-rr1": "eho:RR1",
    "eho-rr2": "eho:RR2",
    "eho-rr3": "eho:RR3",
    "entropy-pso": "entropy_pso:EntropyAssistedSwarm",
    "firefly": "srifa:FIREFLY",
    "ga": "ga:GeneticAlgorithm",
    "gmbo": "gmbo:GlobalButterflies",
    "gsa": "gsa:GravitationalSearch",
    "gwo": "gwo:GreyWolfOptimizer",
    "iwoa-energy": "iwoa_energy:EnergyWhales",
    "iwoa-energy-l": "iwoa_energy:LINEAR",
    "iwoa-energy-nmo": "iwoa_energy:NO_MUTATION",
    "iwoa-energy-r": "iwoa_energy:RANDOM_START",
    "iwoa-fjsp": "iwoa_fjsp:FlexibleShopWhales",
    "iwoa-fjsp-1": "iwoa_fjsp:SCHEDULES_ONLY",
    "iwoa-fjsp-2": "iwoa_fjsp:SEARCH_ONLY",
    "l-shade": "l_shade:LShade",
    "lfpso": "lfpso:LevyFlightSwarm",
    "lhs": "sampling:LatinHypercube",
    "mbo-layout": "mbo_layout:LayoutButterflies",
    "mixba": "mixba:MixedBats",
    "moa": "moa:MultivariantOptimization",
    "monarch-butterfly": "gmbo:MONARCH_BUTTERFLY",
    "moth-search": "moth_search:MothSearch",
    "mvo": "mvo:MultiVerseOptimizer",
    "nsga2": "nsga2:Nsga2",
    "nsga2-ecp": "nsga2_ecp:ConvergencePoints",
    "pso": "pso:ParticleSwarm",
    "random": "sampling:RandomSearch",
    "sobol": "sampling:Sobol",
    "spea2": "spea2:Spea2",
    "spso": "spso:SimpleSwarm",
    "spso2007": "spso2007:StandardSwarm2007",
    "spsoc": "spso:WITH_CONFIDENCE",
    "spsorc": "spso:WITH_RANDOM_WEIGHT",
    "srifa": "srifa:RankedFireflies",
    "woa": "woa:WhaleOptimization",
}

OWN = {name: f"asktell_algorithms.methods.{at}" for name, at in _METHODS.items()}
OWN["auto"] = "asktell_algorithms.auto.choosing:auto"
ALGORITHMS = Catalogue("algorithm", "asktell.algorithms", OWN)
SHARED_OPTIONS: dict[str, Any] = {"transfer": None}  # every algorithm takes these


def create(name: str, options: Mapping[str, Any], task: Task, seed: int, restarts: int = 0) -> Algorithm:
    """Raises `InputError` for an unknown name or option, and for a task that the algorithm cannot take."""
    rng, own = np.random.default_rng([seed, restarts]), dict(options)
    function = None if "transfer" in ALGORITHMS.defaults(name) else own.pop("transfer", None)
    chosen, has_bits = ALGORITHMS.options(name, own), any(isinstance(v, Bits) for v, _ in task.space)
    require(has_bits or function is None, "transfer turns reals into bits, and no variable is of bits")
    function = getattr(chosen, "transfer", function)
    if has_bits and function is not None:
        from asktell_algorithms.transfer import Transferring  # it loads numba

        return Transferring(task, function, rng, lambda real: _made(name, real, chosen, rng))
    return _made(name, task, chosen, rng)


def _made(name: str, task: Task, options: Any, rng: np.random.Generator) -> Algorithm:
    made = ALGORITHMS.load(name)(task, options, rng)
    require(
        task.criteria.objectives == 1 or getattr(made, "several_objectives", False),
        f"{name} takes one objective, not {task.criteria.objectives}; use auto or nsga2",
    )
    return Generational(made) if isinstance(made, Method) else made
