"""The XML files of an FMU. A serialiser writes them, so users' text cannot become markup."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ....design.schema import Design
from ...header import UNITS
from .kinds import Kind
from .variables import Variable

_DEFAULT_STEPS = 1000  # FMPy doubles the step of a longer run


@dataclass(frozen=True)
class Model:
    design: Design
    identifier: str
    token: str
    kind: Kind
    sources: list[str]  # the files to compile


def fmi2_description(model: Model) -> bytes:
    """FMI 2.0 has no arrays, so each element is a variable, numbered from 1."""
    root = _root(model, fmiVersion="2.0", guid=model.token)
    interface = _add(
        root,
        "CoSimulation",
        modelIdentifier=model.identifier,
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions="true",
        canGetAndSetFMUstate="true",
    )
    _add_each(_add(interface, "SourceFiles"), "File", "name", model.sources)
    variables, outputs = _add_definitions(root, model), []
    for each in model.kind.variables:
        for element in range(each.field.count or 1):
            name = f"{each.field.name}[{element + 1}]" if each.field.count else each.field.name
            scalar = _add(variables, "ScalarVariable", **_identity(each, name, each.reference + element))
            _add(scalar, "Real" if each.field.is_real else "Integer", **_value(each, 1))
            if each.causality == "output":
                outputs.append(len(variables))
    structure = _add(root, "ModelStructure")
    _add_each(_add(structure, "Outputs"), "Unknown", "index", outputs, dependencies="")
    _add_each(_add(structure, "InitialUnknowns"), "Unknown", "index", outputs)
    return _serialised(root)


def fmi3_description(model: Model) -> bytes:
    """It states no fixedInternalStepSize: that asks for a multiple of it, and any step will do."""
    root = _root(model, fmiVersion="3.0", instantiationToken=model.token)
    _add(
        root,
        "CoSimulation",
        modelIdentifier=model.identifier,
        canHandleVariableCommunicationStepSize="true",
        canGetAndSetFMUState="true",
    )
    variables = _add_definitions(root, model)
    _add(variables, "Float64", name="time", valueReference=0, causality="independent", unit="s")
    for each in model.kind.variables:
        attributes = _identity(each, each.field.name, each.reference) | _value(each, each.field.count or 1)
        variable = _add(variables, "Float64" if each.field.is_real else "Int32", **attributes)
        if each.field.count:
            _add(variable, "Dimension", start=each.field.count)
    outputs = [each.reference for each in model.kind.variables if each.causality == "output"]
    structure = _add(root, "ModelStructure")
    _add_each(structure, "Output", "valueReference", outputs, dependencies="")
    _add_each(structure, "InitialUnknown", "valueReference", outputs)
    return _serialised(root)


def fmi3_build_description(model: Model) -> bytes:
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = _add(root, "BuildConfiguration", modelIdentifier=model.identifier)
    _add_each(_add(configuration, "SourceFileSet", language="C99"), "SourceFile", "name", model.sources)
    return _serialised(root)


def _root(model: Model, **attributes: str) -> Element:
    # XML cannot hold control characters, even escaped.
    vehicle = "".join(char if char.isprintable() else " " for char in model.design.name)
    return Element(
        "fmiModelDescription",
        attributes,
        modelName=model.identifier,
        description=f"{model.kind.summary} for: {vehicle}",
        license="MIT",
        generationTool=f"shiftgen {version('shiftgen')}",
        variableNamingConvention="structured",
    )


def _add_definitions(root: Element, model: Model) -> Element:
    """What both versions have between the interface and the variables. Returns the list of variables."""
    units = _add(root, "UnitDefinitions")
    for name, powers in [*UNITS.items(), ("", dict[str, float]())]:
        unit = _add(units, "Unit", name=_spelled(name))
        _add(unit, "BaseUnit", **powers)
        if name == "m/s":
            _add(unit, "DisplayUnit", name="km/h", factor=3.6)
    _add_each(_add(root, "LogCategories"), "Category", "name", ["logStatusWarning", "logStatusError"])
    step = model.kind.step_s
    _add(root, "DefaultExperiment", startTime=0, stopTime=f"{_DEFAULT_STEPS * step:.12g}", stepSize=step)
    return _add(root, "ModelVariables")


def _identity(variable: Variable, name: str, reference: int) -> dict[str, object]:
    """Real inputs are continuous: some importers set discrete ones only at events."""
    sampled = "continuous" if variable.causality == "input" and variable.field.is_real else "discrete"
    return {
        "name": name,
        "valueReference": reference,
        "description": variable.field.description,
        "causality": variable.causality,
        "variability": "tunable" if variable.causality == "parameter" else sampled,
    }


def _value(variable: Variable, count: int) -> dict[str, object]:
    unit: dict[str, object] = {"unit": _spelled(variable.field.unit)} if variable.field.is_real else {}
    return (
        unit if variable.causality == "output" else unit | {"start": " ".join([repr(variable.start)] * count)}
    )


def _spelled(unit: str) -> str:
    """The header's `N m` and `m/s^2` are FMI's `N.m` and `m/s2`."""
    return unit.replace(" ", ".").replace("^", "") or "1"


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    return ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})


def _add_each(parent: Element, tag: str, key: str, values: Iterable[object], **attributes: object) -> None:
    for value in values:
        _add(parent, tag, **{key: value}, **attributes)


def _serialised(root: Element) -> bytes:
    ElementTree.indent(root)
    return (
        b'<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode").encode() + b"\n"
    )
