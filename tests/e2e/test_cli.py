"""What every command of the tool has in common: help, options and exit statuses."""

import re

import pytest

from harness import ACE, FAOC, faoc, run


def test_every_command_has_help_and_a_version():
    version = faoc("--version").stdout
    assert re.fullmatch(r"faoc \d+\.\d+\.\d+\n", version)
    commands = re.findall(r"^  (\S+) ", faoc("--help").stdout, re.MULTILINE)
    assert {"plan", "mcis", "check", "import"} <= set(commands)
    for command in commands:
        text = faoc(command, "--help").stdout
        assert text.startswith(f"usage: faoc {command} ")
        assert text == faoc("help", command).stdout
        assert faoc(command, "--version").stdout == version


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "usage: faoc COMMAND"),
        (["fly"], "unknown command 'fly'"),
        (["plan", "-"], "--config CONFIG is missing"),
        (["plan", "-c", ACE], "ACTIONS.csv is missing"),
        (["plan", "-", "-c"], "--config needs a value"),
        (["plan", "--fast"], "unknown option --fast"),
        (["plan", "-x"], "unknown option -x"),
        (["plan", "--help=1"], "--help takes no value"),
        (["check", "-c", ACE, "-c", ACE], "--config is given twice"),
        (["check", "-c", ACE, "more"], "unexpected argument 'more'"),
    ],
)
def test_a_wrong_command_line_exits_with_2(arguments, message):
    result = faoc(*arguments, status=2)
    assert message in result.stderr
    assert not result.stdout


def test_a_file_that_cannot_be_read_is_named(tmp_path):
    assert "cannot open nowhere.yaml" in faoc("check", "-c", "nowhere.yaml", status=1).stderr
    assert f"cannot read {tmp_path}" in faoc("check", "-c", tmp_path, status=1).stderr
    assert "not a text file" in faoc("check", "-c", "/dev/zero", status=1).stderr
    assert "only one file" in faoc("plan", "-c", "-", "-", status=1).stderr


def test_a_full_disk_is_an_error():
    result = run("sh", "-c", '"$0" --help > /dev/full', FAOC, status=1)
    assert "No space left" in result.stderr
