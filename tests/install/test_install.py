"""What `make install` lays down, as a program that uses the libraries finds it."""

import os
import re
import shlex
from pathlib import Path

import pytest

from harness import ACE, BUILD, ROOT, run

PREFIX = "/opt/faocd"
HEADERS = sorted(path.name for path in (ROOT / "include/faoc").glob("*.h"))
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def make(target, stage, *variables):
    arguments = [f"BUILD={os.path.relpath(BUILD, ROOT)}", f"DESTDIR={stage}", f"PREFIX={PREFIX}"]
    run("make", "-C", ROOT, target, *arguments, *variables, env=os.environ | {"MAKEFLAGS": ""})


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """The installed tree, moved away from both its PREFIX and its DESTDIR."""
    stage = tmp_path_factory.mktemp("stage")
    make("install", stage)
    return (stage / PREFIX.lstrip("/")).rename(tmp_path_factory.mktemp("moved") / "prefix")


@pytest.fixture
def pkg_config(prefix):
    def query(*arguments):
        place = {"PKG_CONFIG_LIBDIR": prefix / "lib/pkgconfig"}
        return shlex.split(run("pkg-config", *arguments, env=os.environ | place).stdout)

    return query


def exported(library):
    table = "--dynamic" if library.suffix == ".so" else "--extern-only"
    listing = run("nm", table, "--defined-only", "--format=just-symbols", library).stdout
    return set(listing.split())


def needed(binary):
    return re.findall(r"NEEDED\s+(\S+)", run("objdump", "--private-headers", binary).stdout)


@pytest.mark.parametrize("name", ["libfaoc", "libfaoc-client"])
@pytest.mark.parametrize("kind", ["a", "so"])
def test_only_what_the_headers_declare_is_exported(prefix, name, kind):
    text = "".join(path.read_text() for path in (prefix / "include/faoc").iterdir())
    symbols = exported(prefix / f"lib/{name}.{kind}")
    assert "faoc_version" in symbols
    assert symbols - set(re.findall(r"\bfaoc_\w+", text)) == set()


def test_the_client_library_needs_libc_alone(prefix):
    assert [name for name in needed(prefix / "lib/libfaoc-client.so") if "ld-" not in name] == [
        "libc.so.6"
    ]


@pytest.mark.parametrize("compiler", ["cc -xc -std=c99", "c++ -xc++ -std=c++11"])
@pytest.mark.parametrize("header", HEADERS)
def test_each_header_stands_alone(pkg_config, compiler, header):
    flags = [*STRICT, *pkg_config("--cflags", "libfaoc"), "-fsyntax-only", "-"]
    run(*compiler.split(), *flags, stdin=f"#include <faoc/{header}>\n")


def test_every_declared_function_links_from_cxx(prefix, pkg_config, tmp_path):
    includes = "".join(f"#include <faoc/{header}>\n" for header in HEADERS)
    source = run("cc", "-E", "-P", *pkg_config("--cflags", "libfaoc"), "-", stdin=includes).stdout
    functions = set(re.findall(r"\b(faoc_\w+)\((?!\*)", source))
    functions -= set(re.findall(r"typedef [^;(]*\b(faoc_\w+)\(", source))
    assert functions >= exported(prefix / "lib/libfaoc.so")
    uses = "".join(f"auto *use_{name} = &{name};\n" for name in functions)
    flags = [*pkg_config("--cflags", "--libs", "libfaoc"), "-o", tmp_path / "program"]
    run("c++", "-xc++", "-", *flags, stdin=includes + uses + "int main() {}\n")


@pytest.mark.parametrize("linkage", ["shared", "static"])
@pytest.mark.parametrize(
    ("library", "source", "output"),
    [("libfaoc", "use_planner.c", "8 joints"), ("libfaoc-client", "use_client.c", "no daemon")],
)
def test_a_program_builds_and_runs(prefix, pkg_config, tmp_path, linkage, library, source, output):
    program = tmp_path / "program"
    flags = pkg_config("--cflags", "--libs", f"--{linkage}", library)
    flags += ["-static"] if linkage == "static" else []
    run("cc", *STRICT, ROOT / "tests/install" / source, *flags, "-o", program)
    assert needed(program)[:1] == ([f"{library}.so.0"] if linkage == "shared" else [])
    argument = prefix / "share/faocd" / ACE.name if library == "libfaoc" else tmp_path
    assert output in run(program, argument, env={"LD_LIBRARY_PATH": prefix / "lib"}).stdout


def test_the_static_library_links_into_a_plug_in(pkg_config, tmp_path):
    flags = pkg_config("--cflags", "--libs", "--static", "libfaoc")
    flags[flags.index("-lfaoc")] = "-l:libfaoc.a"
    source = ROOT / "tests/install/use_planner.c"
    run("cc", "-shared", "-fPIC", "-Wl,-z,defs", source, *flags, "-o", tmp_path / "plug-in.so")


def test_cmake_builds_against_each_target(prefix, tmp_path):
    settings = f"-DCMAKE_PREFIX_PATH={prefix}", "-DWANTED=0.1.1"
    run("cmake", "-S", ROOT / "tests/install", "-B", tmp_path, *settings)
    run("cmake", "--build", tmp_path, env=os.environ | {"MAKEFLAGS": ""})
    for name, argument, output in ("planner", "ace", "8 joints"), ("client", tmp_path, "no daemon"):
        for suffix in "", "_static":
            program = tmp_path / (name + suffix)
            assert any("libfaoc" in library for library in needed(program)) == (not suffix)
            assert output in run(program, argument, env={}).stdout


def test_cmake_matches_versions(prefix, pkg_config, tmp_path):
    (version,) = pkg_config("--modversion", "libfaoc")
    served = ["0.1", f"{version} EXACT", f"0.1...{version}", "0.1...<99"]
    refused = ["99", "0.1 EXACT", f"0.1...<{version}", "0.1...0.1.1"]
    lines = ["cmake_minimum_required(VERSION 3.19)", "project(user NONE)"]
    for wanted in served + refused:
        lines += [f"find_package(faoc {wanted} QUIET)", 'message("${faoc_FOUND}")']
    (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
    result = run("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-Dfaoc_ROOT={prefix}")
    assert result.stderr.split() == ["1"] * len(served) + ["0"] * len(refused)


def test_a_deeper_libdir_still_finds_the_headers(tmp_path):
    make("install", tmp_path, f"LIBDIR={PREFIX}/lib/triplet")
    libdir = tmp_path / PREFIX.lstrip("/") / "lib/triplet"
    found = run("pkg-config", "--variable=includedir", libdir / "pkgconfig/libfaoc.pc").stdout
    assert Path(found.strip(), "faoc/base.h").is_file()
    assert '"${_faoc_libdir}/../../include"' in (libdir / "cmake/faoc/faocConfig.cmake").read_text()


def test_the_manual_has_its_pictures(prefix):
    manual = prefix / "share/doc/faocd"
    pictures = [
        page.parent / name
        for page in manual.glob("*/*.md")
        for name in re.findall(r"!\[[^]]*\]\(([^)]+)\)", page.read_text())
    ]
    assert pictures
    assert [picture for picture in pictures if not picture.is_file()] == []


@pytest.mark.parametrize("program", ["faoc", "faocd"])
def test_the_programs_load_no_lapack(prefix, program):
    loaded = run("ldd", prefix / "bin" / program).stdout
    assert "libqhull_r" in loaded
    assert not re.search("lib(lapack|(open)?blas)", loaded)


def test_the_planner_links_statically_without_lapack(prefix, pkg_config, tmp_path):
    flags = [*pkg_config("--cflags", "libfaoc"), "-o", tmp_path / "program"]
    libraries = [prefix / "lib/libfaoc.a", "-lyaml", "-lqhull_r", "-lm"]
    run("cc", ROOT / "tests/install/use_planner.c", *flags, *libraries)
    assert "8 joints" in run(tmp_path / "program", ACE).stdout


def test_the_general_sets_link_statically(pkg_config, tmp_path):
    flags = pkg_config("--cflags", "--libs", "--static", "libfaoc")
    flags[flags.index("-lfaoc")] = "-l:libfaoc.a"
    flags += ["-static"] if "-lgfortran" in flags else []
    run("cc", ROOT / "examples/planar_vehicle.c", *flags, "-o", tmp_path / "program")
    assert run(tmp_path / "program").stdout.startswith("time,x,y")


@pytest.mark.parametrize("program", ["faoc", "faocd"])
def test_programs_and_libraries_are_of_one_version(prefix, pkg_config, program):
    (version,) = pkg_config("--modversion", "libfaoc")
    assert version in run(prefix / "bin" / program, "--version").stdout


def test_the_template_shares_no_path_or_unit_between_robots(prefix):
    units = prefix / "lib/systemd/system"
    text = (units / "faocd@.service").read_text() + (units / "faocd@.socket").read_text()
    assert f"ExecStart={PREFIX}/bin/faocd -c /etc/faocd/%i.yaml --runtime-dir /run/faocd-%i" in text
    shared = [line for line in text.splitlines() if "faocd" in line and "%i" not in line]
    assert [
        line for line in shared if not re.match("Documentation|(Socket)?(User|Group)", line)
    ] == []


def test_uninstall_leaves_no_file(tmp_path):
    make("install", tmp_path)
    make("uninstall", tmp_path)
    assert [path for path in tmp_path.rglob("*") if not path.is_dir() or "faoc" in path.name] == [
        tmp_path / PREFIX.lstrip("/")
    ]


def test_the_manual_has_every_command_and_option(prefix):
    def page(name):
        return (prefix / "share/man" / name).read_text().replace("\\-", "-")

    def options(*command):
        return set(
            re.findall(
                r"--[a-z-]+", run(prefix / "bin" / command[0], *command[1:], "--help").stdout
            )
        )

    assert options("faocd") <= set(re.findall(r"--[a-z-]+", page("man8/faocd.8")))
    sections = dict(
        re.findall(r'^\.SS "\\&faoc (\S+)(.*?)(?=^\.S[SH])', page("man1/faoc.1"), re.M | re.S)
    )
    assert {"plan", "send", "status"} <= sections.keys()
    for command, text in sections.items():
        assert options("faoc", command) - {"--help", "--version"} <= set(
            re.findall(r"--[a-z-]+", text)
        )
