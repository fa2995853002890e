"""A program written against a release keeps working in every later one."""

from pathlib import Path

import pytest

from tests.released import api


def broken(released, now):
    """What has gone or changed, and each new argument that an old call would have to give."""
    gone = [line for line in released - now if not line.endswith(" required")]
    owners = {line: line.partition("(")[0].partition(" -")[0].partition(" <")[0] for line in now - released}
    return sorted(gone + [line for line, owner in owners.items() if line.endswith(" required") and owner in released])


@pytest.mark.parametrize("listing", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda path: path.stem)
def test_every_released_name_argument_command_flag_and_key_is_still_there(listing):
    released = set(listing.read_text(encoding="utf-8").splitlines())
    assert {"alm.run(study) at 0", "$ alm price gmab --kind", "key study.horizon"} <= released
    assert broken(released, set(api.lines())) == []


def test_a_lost_flag_a_moved_argument_and_a_new_required_one_are_breaks():
    def before(study, rules=None): ...

    def after(study, seed, rules=None): ...

    released, now = ({"f", *api.arguments("f", function)} for function in (before, after))
    assert broken(released | {"$ alm run --out"}, now) == ["$ alm run --out", "f(rules) at 1", "f(seed) required"]
