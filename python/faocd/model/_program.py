"""python -m faocd.model, and the two functions behind it."""

import argparse
import math
import sys
import warnings
from pathlib import Path

from .._arguments import FilePath
from ..errors import ConfigError, Error
from ..planner import Planner
from . import _build, _document, _dynamics, _joints, _section
from ._description import ModelWarning, Options
from ._tree import Range

MARGIN = 0.005  # m, unless the configuration has a shield with another.
NO_OPTIONS = Options()


def _planned_ranges(text: str) -> dict[str, Range]:
    for name in "model", "shield":
        text = _document.with_section(text, name, "")
    planner = Planner.from_text(text)
    ranges = zip(planner.limits.min_position, planner.limits.max_position, strict=True)
    return dict(zip(planner.joint_names, ranges, strict=True))


def _margin(text: str) -> float:
    """That between links."""
    shield = _document.sections(text).get("shield")
    keys = shield if isinstance(shield, dict) else {}
    key = "self_margin" if "self_margin" in keys else "margin"
    margin = keys.get(key, MARGIN)
    try:
        if 0 <= float(margin) < math.inf:
            return float(margin)
    except (TypeError, ValueError):
        pass
    raise ConfigError(f"shield.{key} must be a length in m, not {margin!r}")


def _provenance(robot: Path, options: Options) -> str:
    words = [f"Written by faocd.model from {robot.name}"]
    words += [f"--srdf {Path(options.srdf).name}"] if options.srdf else []
    words += [f"--fix {name}={position:g}" for name, position in options.fixed.items()]
    words += [f"--visual {name}" for name in options.visual]
    words += [f"--omit {name}" for name in options.omitted]
    return " ".join(words)


def add_model(config: FilePath, robot: FilePath, options: Options = NO_OPTIONS) -> str:
    """The text of `config`, with the model of the URDF or MJCF `robot`.

    Each ModelWarning is also a comment in the section.
    """
    text = _document.read_text(config)
    margin, planned = _margin(text), _planned_ranges(text)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            links, ignored = _build.build(Path(robot), planned, margin, options)
    finally:
        for warning in caught:
            warnings.warn(warning.message, stacklevel=2)
    comments = [_provenance(Path(robot), options)]
    comments += [f"Warning: {w.message}" for w in caught if w.category is ModelWarning]
    section = _section.write(links, options.tools, ignored, comments)
    text = _document.with_section(text, "model", section)
    Planner.from_text(text)  # Nothing is written that does not load.
    return text


def propose_limits(robot: FilePath, options: Options = NO_OPTIONS) -> str:
    """A limit file for `faoc import`, with accelerations and jerks from the robot's dynamics."""
    links = _build.read(Path(robot), options, with_shapes=False).links
    joints = _joints.joints_of(links)
    # Of a coupled pair, `faoc import` keeps the one that has the motor.
    motors = [
        name
        for name, joint in joints.items()
        if joint.effort and not joints.get(joint.driver, joint).effort
    ]
    _joints.fix(links, motors, options.fixed)
    joints = _joints.joints_of(links)
    planned = [name for name, joint in joints.items() if joint.kind in _dynamics.CEILINGS]
    links = _joints.without_loose_bodies(links, planned)
    for link in links:
        if link.joint and link.joint.kind == "ball":
            _joints.freeze(link, 0)
    return _dynamics.proposed_limits(links, Path(robot).name)


def _two(text: str, separator: str) -> tuple[str, str]:
    first, _, second = text.partition(separator)
    if not first or not second:
        raise argparse.ArgumentTypeError(f"{text!r} must be two parts with {separator!r} between")
    return first, second


def _position(text: str) -> tuple[str, float]:
    name, value = _two(text, "=")
    try:
        return name, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{value!r} is not a number") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m faocd.model",
        description="Writes a configuration with the robot's model to standard output.",
    )
    parser.add_argument("robot", metavar="ROBOT", help="a URDF or an MJCF")
    task = parser.add_mutually_exclusive_group(required=True).add_argument
    task("-c", "--config", help="a configuration, or the name of a shipped robot")
    task("--propose-limits", action="store_true", help="write a limit file for `faoc import`")
    parser.add_argument("--srdf", metavar="FILE", help="the pairs of links to leave out")
    for flag, metavar, parse, text in (
        ("--package", "NAME=DIR", lambda text: _two(text, "="), "where package://NAME is"),
        ("--tool", "LINK", str, "the tool's link, or an MJCF's site; one for each arm"),
        ("--fix", "JOINT=POSITION", _position, "an unplanned joint stays there"),
        ("--visual", "LINK", str, "also enclose what is only drawn of this link"),
        ("--omit", "LINK", str, "leave out this link and all below it"),
        ("--ignore", "LINK,LINK", lambda text: _two(text, ","), "do not check this pair"),
    ):
        parser.add_argument(
            flag, metavar=metavar, type=parse, action="append", default=[], help=text
        )
    parser.add_argument("--trust-units", action="store_true", help="accept parts of unlikely size")
    return parser


def main() -> None:
    parser = _parser()
    flags = parser.parse_args()
    options = Options(
        srdf=flags.srdf,
        packages=dict(flags.package),
        tools=flags.tool,
        fixed=dict(flags.fix),
        visual=flags.visual,
        omitted=flags.omit,
        ignored=flags.ignore,
        trust_units=flags.trust_units,
    )
    warnings.formatwarning = lambda message, *_, **__: f"faocd.model: warning: {message}\n"
    try:
        if flags.propose_limits:
            text = propose_limits(flags.robot, options)
        else:
            text = add_model(flags.config, flags.robot, options)
        sys.stdout.buffer.write(text.encode(errors="surrogateescape"))
        sys.stdout.buffer.flush()
    except ImportError as missing:
        parser.exit(1, f"faocd.model: {missing.name} is missing: pip install 'faocd[model]'\n")
    except (Error, OSError) as error:
        parser.exit(1, "".join(f"faocd.model: {line}\n" for line in str(error).splitlines()))
