"""The JSON Schema that gives editors completion for scenario files."""

import ast
import inspect
import itertools
import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from bendbeam_cli.physics.geometry.materials import NAMED
from bendbeam_cli.scenario.array import ELEMENTS
from bendbeam_cli.scenario.elements import StateFile
from bendbeam_cli.scenario.explain import sections_by_place
from bendbeam_cli.scenario.fields import Section
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenario.reflectors import ABSORBER
from bendbeam_cli.schemes.catalogue import SCHEMES


def json_schema() -> str:
    """Generated from the models, and widened where a file may say more than they store."""
    schema = _tidied(Scenario.model_json_schema())
    schema["description"] = schema["description"].partition("\n\n")[0]  # the rest is for Python
    for section in sections_by_place().values():
        own = schema["$defs"].get(section.__name__, schema)["properties"]
        for key, description in _descriptions(section).items():
            own[key] = dict(sorted((own[key] | {"description": description}).items()))
    keys, name = schema["properties"], {"anyOf": [{"enum": list(SCHEMES)}, {"type": "string"}]}
    keys["scheme"] = {
        "description": keys["scheme"]["description"],
        "anyOf": [name, {"type": "array", "items": name}],
    }
    keys["field_map"]["anyOf"].append({"type": "boolean"})
    keys["cross_section_pixels"]["anyOf"].append({"type": "string"})
    keys["polarization"] = keys["polarisation"]
    for definition in schema["$defs"].values():
        if material := definition["properties"].get("material"):
            material["anyOf"].append({"enum": ["metal", *NAMED]})
    schema["$defs"]["BoardKeys"]["properties"]["material"]["anyOf"].append({"const": ABSORBER})
    array = schema["$defs"]["Array"]["properties"]
    array["element"]["anyOf"].append({"enum": list(ELEMENTS)})
    array["calibration"]["anyOf"].append({"type": ["string", "array"]})
    # The states may also be a file's name, or the keys of a `StateFile`.
    array["states"]["type"] = ["array", "string", "object"]
    array["states"]["properties"] = _tidied(StateFile.model_json_schema())["properties"]
    array["states"]["additionalProperties"] = False
    keys["uncertain"] = {"description": keys["uncertain"]["description"], "type": "object"}
    keys["vary"] = {
        "description": "For 'bendbeam sweep': dotted keys, each with a list or FIRST:LAST:COUNT.",
        "type": "object",
    }
    schema = {"$schema": GenerateJsonSchema.schema_dialect, "title": "bendbeam scenario"} | schema
    return json.dumps(schema, indent=2, allow_nan=False) + "\n"


def _descriptions(section: type[Section]) -> dict[str, str]:
    """The docstring under each key. pydantic could read them, but would do so in every run."""
    found = {}
    for base in (one for one in reversed(section.__mro__) if issubclass(one, Section)):
        definition: Any = ast.parse(inspect.getsource(base)).body[0]
        for pair in itertools.pairwise(definition.body):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    found[key] = inspect.cleandoc(text)
    return found


def _tidied(node: Any) -> Any:
    """Without titles, which repeat the keys, and defaults that only mark a key as absent."""
    if isinstance(node, dict):
        unwanted = {"title", "discriminator"} | (
            {"default"} if _absent(node.get("default")) else set()
        )
        return {key: _tidied(value) for key, value in node.items() if key not in unwanted}
    return [_tidied(item) for item in node] if isinstance(node, list) else node


def _absent(default: Any) -> bool:
    return default is None or default != default
