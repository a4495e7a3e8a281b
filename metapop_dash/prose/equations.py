"""A group's equations and their names, for the methods paragraph and for the report."""

from ..language import mark, tr
from ..model.equations.built_in import MIGRATION_LAWS
from ..model.system import Group

# The equations of stages are built from their matrices, and grow with the square of their number.
STAGE_EQUATIONS = {"ricker": "S x + exp(-beta*w) F x", "beverton_holt": "S x + F x/(1 + beta*w)"}
# The other maps bear the names of people, which keep their capitals in a sentence.
_MODELS = {"logistic": mark("logistic model"), "host_parasitoid": mark("host–parasitoid model")}
_PRINTED = {"*": "·", "-": "−", "beta": "β", "mu": "μ"}


def map_name(group: Group) -> str:
    """Of its local map, in the reader's language."""
    built_in = group.local.declaration
    return tr(built_in.label) if built_in else tr("Typed equations")


def model_name(group: Group) -> str:
    """Of its built-in local map, as a sentence has it."""
    if group.local.map in _MODELS:
        return tr(_MODELS[group.local.map])
    return tr("{name} model", name=map_name(group))


def law_name(group: Group) -> str:
    """Of its migration law, in the reader's language."""
    law = MIGRATION_LAWS.get(group.migration.law)
    return tr(law.label) if law else tr("Typed law")


def printed(built_in: str) -> str:
    """A built-in equation with the signs of print. A typed one stays as its user wrote it."""
    for typed, sign in _PRINTED.items():
        built_in = built_in.replace(typed, sign)
    return built_in
