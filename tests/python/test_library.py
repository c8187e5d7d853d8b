"""The declarations agree with the headers, and a library that cannot load says why."""

import ctypes
import os
import re
import sys

import faocd
from faocd import _library, _structs, client, errors
from harness import BUILD, ROOT, faoc, run

HEADERS = sorted((ROOT / "include" / "faoc").glob("*.h"))
DECLARATIONS = "".join(header.read_text() for header in HEADERS)


def test_structures_have_the_compilers_layout(tmp_path):
    lines = [f'#include "{header}"' for header in HEADERS]
    for name, kind in vars(_structs).items():
        if hasattr(kind, "_fields_"):
            c_name = "faoc" + re.sub("[A-Z]", lambda letter: f"_{letter[0].lower()}", name)
            claims = [f"sizeof({c_name}) == {ctypes.sizeof(kind)}"]
            for field, _ in kind._fields_:
                layout = getattr(kind, field)
                claims.append(f"offsetof({c_name}, {field}) == {layout.offset}")
                claims.append(f"sizeof((({c_name} *)0)->{field}) == {layout.size}")
            lines += [f'_Static_assert({claim}, "");' for claim in claims]
    assert len(lines) > 200
    (tmp_path / "layout.c").write_text("\n".join(lines))
    run("cc", "-fsyntax-only", "-I", ROOT / "include", tmp_path / "layout.c")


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
