"""The declarations agree with the headers, and a library that cannot load says why."""

import ctypes
import os
import re
import sys

import faocd
from faocd import _library, _record_structs, _recording, _structs, client, errors
from faocd.table_tennis.game import RESULT
from harness import BUILD, ROOT, faoc, run

HEADERS = sorted((ROOT / "include" / "faoc").glob("*.h"))
DECLARATIONS = "".join(header.read_text() for header in HEADERS)


def compile_claims(directory, headers, claims):
    lines = [f'#include "{header}"' for header in headers]
    lines += [f'_Static_assert({claim}, "");' for claim in claims]
    (directory / "claims.c").write_text("\n".join(lines))
    run("cc", "-fsyntax-only", "-I", ROOT, "-I", ROOT / "include", directory / "claims.c")


def layouts(module, prefix):
    """C expressions that hold if the module's structures are those of the same names in C."""
    for name, kind in vars(module).items():
        if hasattr(kind, "_fields_"):
            c_name = prefix + re.sub(r"\B([A-Z])", r"_\1", name).lower()
            is_cut = kind is _record_structs.SetpointRun
            size = f"offsetof({c_name}, states)" if is_cut else f"sizeof({c_name})"
            yield f"{size} == {ctypes.sizeof(kind)}"
            for field, _ in kind._fields_:
                layout = getattr(kind, field)
                yield f"offsetof({c_name}, {field}) == {layout.offset}"
                yield f"sizeof((({c_name} *)0)->{field}) == {layout.size}"


def test_structures_have_the_compilers_layout(tmp_path):
    claims = list(layouts(_structs, "faoc_"))
    assert len(claims) > 200
    compile_claims(tmp_path, HEADERS, claims)


def test_records_have_the_compilers_layout(tmp_path):
    claims = list(layouts(_record_structs, "struct "))
    assert len(claims) > 50
    compile_claims(tmp_path, ["record/format.h"], claims)


def test_records_have_the_headers_numbers(tmp_path):
    types = re.findall(r"^    RECORD_(\w+) = \d+,", (ROOT / "record/format.h").read_text(), re.M)
    numbers = {
        **{f"RECORD_{name}": getattr(_recording, name) for name in types},
        **{
            f"PLAN_{name}": getattr(_recording, name)
            for name in ("ACTION", "WAYPOINT", "MOVE", "SERVO")
        },
        **{f"RECORDED_DRIVES_{name.upper()}": code for code, name in enumerate(_recording.DRIVES)},
        "PART_VELOCITIES": _recording.WITH_VELOCITIES,
        "MAX_RUN_TICKS": _recording.MAX_RUN_TICKS,
    }
    assert "RECORD_STATUS" in numbers
    claims = [f"{name} == {number}" for name, number in numbers.items()]
    compile_claims(tmp_path, ["record/format.h"], claims)


def test_a_table_tennis_result_has_the_compilers_layout(tmp_path):
    claims = [f"offsetof(struct result, {name}) == {at}" for name, (_, at) in RESULT.fields.items()]
    claims.append(f"sizeof(struct result) == {RESULT.itemsize}")
    compile_claims(tmp_path, ["stddef.h", "python/faocd/table_tennis/simulation/game.h"], claims)


def ctype_of(declaration):
    if "*" in declaration or "[" in declaration:
        return ctypes.c_char_p if "char" in declaration else ctypes.c_void_p
    kind = declaration.split()[0]
    named = {"unsigned": ctypes.c_uint, "faoc_grid": _structs.Grid, "void": None}
    if kind in named or not kind.startswith("faoc_"):
        name = kind if kind == "size_t" else kind.removesuffix("_t")
        return named[kind] if kind in named else getattr(ctypes, f"c_{name}")
    return ctypes.c_int


def test_signatures_are_those_of_the_headers():
    for name, signature in _library.SIGNATURES.items():
        found = re.search(rf"^(\w[\w *]*)faoc_{name}\(([^)]*)\);", DECLARATIONS, re.MULTILINE)
        arguments = [] if found[2] == "void" else found[2].split(",")
        assert signature == tuple(map(ctype_of, [found[1], *arguments])), name


def test_every_status_and_refusal_is_known():
    assert set(map(int, re.findall(r"FAOC_ERROR_\w+ = (\d+)", DECLARATIONS))) == {*errors.BY_STATUS}
    refusals = re.findall(r"FAOC_REFUSAL_(\w+) = (\d+)", DECLARATIONS)
    assert {int(code): name.lower() for name, code in refusals} == dict(enumerate(client.REFUSALS))


def test_version_is_the_tools():
    assert faocd.__version__ in faoc("--version").stdout.split()


def test_missing_system_library_names_its_package(tmp_path):
    library = tmp_path / "libfaoc.so"
    library.write_bytes((BUILD / "libfaoc.so").read_bytes().replace(b"yaml-0.so", b"yaml-9.so"))
    environment = {**os.environ, "FAOC_LIBRARY": str(library)}
    result = run(sys.executable, "-c", "import faocd", env=environment, status=1)
    assert "apt-get install libyaml-0-2" in result.stderr


def test_only_numpy_is_needed_and_extras_name_themselves():
    hide = "import sys; sys.modules.update(dict.fromkeys(['gymnasium', 'matplotlib', 'yaml']))"
    run(sys.executable, "-c", f"{hide}; import faocd")
    for extra in "gym", "plot":
        result = run(sys.executable, "-c", f"{hide}; import faocd.{extra}", status=1)
        assert f"needs the extra '{extra}'" in result.stderr
